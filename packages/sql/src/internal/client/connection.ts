import type { Connection } from "@effect/sql/SqlConnection"
import { SqlError } from "@effect/sql/SqlError"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { UnstorableValue } from "../../DatabaseError.js"
import type { SourceCache } from "../caching/SourceCache.js"
import type { Executor, Result, Statement } from "../execution/Executor.js"
import { bind } from "../values/bind.js"
import { parserFor } from "../values/parse.js"
import { accessOf } from "./access.js"

/** What raw SQL runs on. */
export interface Target extends Executor {
  readonly cache: SourceCache
}

const batchSize = 256

/** `@effect/sql` has one error for everything. The tagged error is its cause. */
export const toSqlError = (cause: unknown): SqlError =>
  new SqlError({ cause, message: cause instanceof Error ? cause.message : String(cause) })

const bindAll = (values: ReadonlyArray<unknown>, types: ReadonlyArray<number>) =>
  Effect.try({
    try: () => values.map((value, index) => bind(value, types[index])),
    catch: (error) => new UnstorableValue({ table: undefined, fields: [], reason: toSqlError(error).message }),
  })

const toStatement = (text: string, params: ReadonlyArray<unknown>, unprepared: boolean) =>
  Effect.map(bindAll(params, []), (values): Statement => ({
    text,
    values,
    access: accessOf(text),
    unprepared: unprepared || params.length === 0,
    // Only the parameter's type tells a JSON array from a PostgreSQL one.
    rebind: params.some(Array.isArray) ? (types) => bindAll(params, types) : undefined,
  }))

const toValues = ({ fields, rows }: Result): ReadonlyArray<ReadonlyArray<unknown>> => {
  const parsers = fields.map(({ dataTypeID }) => parserFor(dataTypeID))
  return rows.map((row) => row.map((text, index) => (text === null ? null : parsers[index]!(text))))
}

const toObjects = (result: Result): ReadonlyArray<object> =>
  toValues(result).map((row) => Object.fromEntries(result.fields.map(({ name }, index) => [name, row[index]])))

/** Several statements in one text give a list of rows each, as they do with `@effect/sql-pg`. */
const toRows = (result: Result): ReadonlyArray<object> =>
  result.earlier === undefined ? toObjects(result) : [...result.earlier, result].map(toObjects)

const toRaw = (result: Result) => {
  const { command = "", rowCount, fields } = result
  return { command: command.split(" ")[0], rowCount, fields, rows: toObjects(result) }
}

/** A datasource in the shape that `@effect/sql` runs its statements on. */
export const connectionTo = (target: Target): Connection => {
  const run = <A>(text: string, params: ReadonlyArray<unknown>, read: (result: Result) => A, unprepared = false) =>
    toStatement(text, params, unprepared).pipe(
      Effect.flatMap((statement) =>
        statement.access === "write" ? target.cache.raw(text, target.execute(statement)) : target.execute(statement),
      ),
      Effect.mapError(toSqlError),
      Effect.tryMap({ try: read, catch: toSqlError }),
    )
  const stream = (statement: Statement) => {
    const batches = target.stream(statement, batchSize)
    return statement.access === "write"
      ? Stream.ensuring(batches, target.cache.raw(statement.text, Effect.void))
      : batches
  }
  return {
    execute: (text, params) => run(text, params, toRows),
    executeUnprepared: (text, params) => run(text, params, toRows, true),
    executeValues: (text, params) => run(text, params, toValues),
    executeRaw: (text, params) => run(text, params, toRaw),
    executeStream: (text, params) =>
      Stream.flatMap(toStatement(text, params, true), stream).pipe(
        Stream.mapError(toSqlError),
        Stream.mapConcatEffect((batch) => Effect.try({ try: () => toObjects(batch), catch: toSqlError })),
      ),
  }
}
