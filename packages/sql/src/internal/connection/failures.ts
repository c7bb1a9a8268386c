/** The errors of round trips that went wrong, and of statements that can't be sent. */
import * as Effect from "effect/Effect"
import type { DatabaseError as ServerError } from "pg"
import { ConnectionLost, type DatabaseError, StatementFailed, StatementTimeout } from "../../DatabaseError.js"
import type { Statement } from "../execution/Executor.js"
import type { RoundTrip } from "./RoundTrip.js"
import { excerpt, translate, withoutValues } from "./translate.js"

/** What an error says of its connection. */
export interface Blame {
  readonly datasource: string
  /** Adds what only the catalog knows to an error. */
  readonly explain?: (error: DatabaseError, refusal: ServerError, statement: Statement) => Effect.Effect<DatabaseError>
}

/** The protocol counts a statement's values in 16 bits. */
export const mostValues = 65_535

/** Refuses a statement for a reason of Varve's own, under the SQLSTATE that comes nearest. */
export const refuse = (
  datasource: string,
  statement: Statement,
  code: string,
  reason: string,
): Effect.Effect<never, StatementFailed> =>
  Effect.fail(new StatementFailed({ datasource, code, reason, statement: excerpt(statement) }))

/** Refuses a statement that has over `mostValues`. */
export const tooManyValues = (datasource: string, statement: Statement): Effect.Effect<never, StatementFailed> => {
  const reason = `it has ${statement.values.length} values, and PostgreSQL takes ${mostValues}. Bind one array instead`
  return refuse(datasource, statement, "54023", reason)
}

/** Fails as a round trip did. */
export const failureOf = (
  { datasource, explain }: Blame,
  { refusal, loss, timedOut }: RoundTrip,
  statement: Statement,
): Effect.Effect<never, DatabaseError> => {
  if (loss !== undefined || refusal === undefined) {
    const lastWords = refusal && withoutValues(refusal, statement)
    const reason = timedOut ? "it did not answer within statementTimeout" : (lastWords ?? loss?.message ?? "")
    return Effect.fail(new ConnectionLost({ datasource, reason, cause: loss }))
  }
  if (timedOut && refusal.code === "57014") {
    return Effect.fail(new StatementTimeout({ datasource, statement: excerpt(statement) }))
  }
  const error = translate(datasource, refusal, statement)
  return explain === undefined ? Effect.fail(error) : Effect.flatMap(explain(error, refusal, statement), Effect.fail)
}
