/** The reads of any number of rows, and of figures about them. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { type AggregatePlan, planAggregate, planGroup } from "../plan/aggregate.js"
import { trailOf } from "../plan/keyed.js"
import { planPage } from "../plan/keyset.js"
import { filterKeys, type Params, paramsOf } from "../plan/params.js"
import { planCount, planExists, planStream } from "../plan/select.js"
import { shapedRead, shapedSelect } from "../plan/shapedReads.js"
import { decodeRows, type Row } from "../table/decoder.js"
import type { Definition } from "../table/Definition.js"
import { readRows, rowsOf } from "./rows.js"
import type { Session, Step } from "./Session.js"

/** A read that takes only parameters. */
export type Reader<A> = (session: Session, table: Definition, params: Params) => Step<A>

/** `Model.select`. */
export const select: Reader<ReadonlyArray<Row>> = (session, table, params) =>
  session.plan(
    table,
    (draft) => shapedSelect(draft, params),
    (plan) => readRows(session, table, plan, trailOf(params)),
  )

const countKeys = ["distinct", "columns", ...filterKeys]

const countAs = (session: Session, table: Definition, params: Params, keys?: ReadonlyArray<string>): Step<number> =>
  session.plan(
    table,
    (draft) => shapedRead(draft, planCount, keys ? paramsOf(draft, "count", params, keys) : params),
    (read) => Effect.map(session.cache.result(table.cached, read, session.caller), ({ rows }) => Number(rows[0]![0])),
  )

/** `Model.count`. */
export const count: Reader<number> = (session, table, params) => countAs(session, table, params, countKeys)

/** `Model.selectAndCount`. A slice that reaches the last row tells the count, and saves the second statement. */
export const selectAndCount: Reader<{ rows: ReadonlyArray<Row>; count: number }> = (session, table, params) =>
  Effect.flatMap(select(session, table, params), (rows) => {
    const { limit = Infinity, offset = 0 } = params as { readonly limit?: number; readonly offset?: number }
    const isLast = rows.length < limit && (rows.length > 0 || offset === 0) && params.lock === undefined
    const counting = isLast ? Effect.succeed(offset + rows.length) : countAs(session, table, params)
    return Effect.map(counting, (count) => ({ rows, count }))
  })

/** `Model.exists`. */
export const exists: Reader<boolean> = (session, table, params) =>
  session.plan(
    table,
    (draft) => shapedRead(draft, planExists, params),
    (read) => Effect.map(session.cache.result(table.cached, read, session.caller), ({ rows }) => rows.length > 0),
  )

/** `Model.page`. */
export const page: Reader<{ rows: ReadonlyArray<Row>; next: string | null }> = (session, table, params) =>
  session.plan(
    table,
    (draft) => planPage(draft, params),
    ({ read, selection, limit, cursorAfter }) =>
      Effect.flatMap(session.cache.result(table.cached, read, session.caller), (result) => {
        const next = result.rows.length > limit ? cursorAfter(result.rows[limit - 1]!) : null
        const kept = { ...result, rows: result.rows.slice(0, limit) }
        return Effect.map(rowsOf(session, table, kept, selection, trailOf(params)), (rows) => ({ rows, next }))
      }),
  )

/** `Model.stream`. Relations load a batch at a time, and past the cache, which a long stream would only churn. */
export const stream: Reader<Stream.Stream<Row, Effect.Effect.Error<Step<never>>>> = (session, table, params) =>
  session.plan(
    table,
    (draft) => planStream(draft, params),
    ({ read, selection, batchSize }) =>
      session.stream(read.statement, batchSize).pipe(
        Stream.mapEffect((batch) => rowsOf(session, table, batch, selection, trailOf({ cache: false }))),
        Stream.flattenIterables,
        Effect.succeed,
      ),
  )

const nested = (flat: Row, outputs: AggregatePlan["outputs"]): Row => {
  const row: Row = {}
  for (const { name, path } of outputs) {
    if (path) ((row[path[0]] ??= {}) as Row)[path[1]] = flat[name]
    else row[name] = flat[name]
  }
  return row
}

const readAggregates = (session: Session, table: Definition, { read, outputs }: AggregatePlan) =>
  session.cache.result(table.cached, read, session.caller).pipe(
    Effect.flatMap((result) => decodeRows(table.name, outputs, result)),
    Effect.map((rows) => rows.map((row) => nested(row, outputs))),
  )

/** `Model.aggregate`. */
export const aggregate: Reader<Row> = (session, table, params) =>
  session.plan(
    table,
    (draft) => planAggregate(draft, params),
    (plan) => Effect.map(readAggregates(session, table, plan), (rows) => rows[0]!),
  )

/** `Model.group`. */
export const group: Reader<ReadonlyArray<Row>> = (session, table, params) =>
  session.plan(
    table,
    (draft) => planGroup(draft, params),
    (plan) => readAggregates(session, table, plan),
  )
