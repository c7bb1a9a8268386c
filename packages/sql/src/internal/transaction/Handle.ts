import * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import { type TransactionError, TransactionRolledBack } from "../../TransactionError.js"
import type { Unit } from "./Unit.js"

/** What a propagation came to: a transaction, a savepoint, a part of one, or none. End it once, uninterruptibly. */
export interface Handle {
  readonly use: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  readonly commit: Effect.Effect<void, TransactionError | DatabaseError>
  readonly rollback: (cause: Cause.Cause<unknown>) => Effect.Effect<void>
  /** Whether this is a whole transaction that failed in a way that another attempt may not. */
  readonly isRetryable?: () => boolean
}

/** Why a unit's work can't be kept, if there is a reason. */
export const objectionTo = ({ datasource, doom, parts, session }: Unit): TransactionRolledBack | undefined => {
  if (doom !== undefined) return new TransactionRolledBack({ datasource, kind: "part failed", cause: doom })
  if (parts > 0) return new TransactionRolledBack({ datasource, kind: "part unfinished", cause: Cause.empty })
  const { loss, status } = session.connection.link
  if (loss === undefined && status !== "E") return undefined
  const cause = (session.failure ?? loss) ? Cause.fail(session.failure ?? loss) : Cause.empty
  return new TransactionRolledBack({ datasource, kind: loss ? "connection lost" : "statement failed", cause })
}
