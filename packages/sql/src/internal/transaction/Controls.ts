import type * as Effect from "effect/Effect"
import type { DatabaseError, TransactionClosed } from "../../DatabaseError.js"
import type { TransactionError, TransactionTimeout } from "../../TransactionError.js"

/** A transaction under manual control. It ends once: by `commit`, by `rollback`, or by a rollback as its scope closes. */
export interface Transaction {
  /** Runs an Effect in the transaction. If that fails, what to do about it is up to the caller. */
  readonly use: <A, E, R>(
    effect: Effect.Effect<A, E, R>,
  ) => Effect.Effect<A, E | TransactionClosed | TransactionTimeout, R>
  /** Commits, and runs the hooks. It fails if the transaction has ended. */
  readonly commit: Effect.Effect<void, TransactionError | DatabaseError>
  /** Rolls back, and runs the hooks. It does nothing if the transaction has ended. */
  readonly rollback: Effect.Effect<void>
}
