/** The spans of statements and transactions, with OpenTelemetry's names. Call these only where `Tracing.isOn` holds. */
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Tracer from "effect/Tracer"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Address } from "../connection/address.js"
import { sqlStateOf } from "../connection/translate.js"
import type { Result, Statement } from "../execution/Executor.js"
import { isParameterised, operationOf, withoutLiterals } from "./statementText.js"

/** A span's attributes. */
export type Attributes = Readonly<Record<string, string | number>>

/** What every span on a datasource says. */
export const systemAttributes = (datasource: string): Attributes => ({
  "db.system.name": "postgresql",
  "varve.datasource": datasource,
})

/** What every span on a server says. */
export const serverAttributes = (datasource: string, { host, port, database }: Address): Attributes => ({
  ...systemAttributes(datasource),
  "db.namespace": database,
  "server.address": host,
  "server.port": port,
})

/** Adds to a span what wasn't known when it began. */
export const addAttributes = (span: Tracer.Span, attributes: Attributes): void => {
  for (const [key, value] of Object.entries(attributes)) span.attribute(key, value)
}

const describe = (statement: Statement, server: Attributes): readonly [name: string, options: Tracer.SpanOptions] => {
  const [operation, table] = [operationOf(statement.text), statement.origin?.table]
  const attributes = {
    ...server,
    ...(operation !== "OTHER" && { "db.operation.name": operation }),
    ...(table !== undefined && { "db.collection.name": table }),
    ...(isParameterised(statement) && { "db.query.text": withoutLiterals(statement.text) }),
  }
  const name = operation === "OTHER" ? "postgresql" : table === undefined ? operation : `${operation} ${table}`
  return [name, { kind: "client", attributes, captureStackTrace: false }]
}

/** Ends a span, with the SQLSTATE of its failure if that has one. */
export const endSpan = (span: Tracer.Span, exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> => {
  const code = Exit.isFailure(exit) ? sqlStateOf(Option.getOrUndefined(Cause.failureOption(exit.cause))) : undefined
  if (code !== undefined) span.attribute("db.response.status_code", code)
  return Tracing.end(span, exit)
}

/** Begins the span of a statement. */
export const statementSpan = (statement: Statement, server: Attributes): Effect.Effect<Tracer.Span> =>
  Effect.makeSpan(...describe(statement, server))

/** Runs a statement in a span. */
export const inStatementSpan = (
  statement: Statement,
  server: Attributes,
  running: Effect.Effect<Result, DatabaseError>,
): Effect.Effect<Result, DatabaseError> =>
  Effect.acquireUseRelease(
    statementSpan(statement, server),
    () => running,
    (span, exit) => {
      if (Exit.isSuccess(exit)) span.attribute("db.response.returned_rows", exit.value.rows.length)
      return endSpan(span, exit)
    },
  )
