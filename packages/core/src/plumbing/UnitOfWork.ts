/** A transaction as other packages see it: something whose outcome they can wait for without knowing SQL. */
import type * as Effect from "effect/Effect"

/** How a transaction ended, other than by a rollback. `"unknown"` may be followed by a second call, once it is known. */
export type Outcome = "committed" | "unknown"

/** Work that was put off until a transaction ends. A rollback, also to a savepoint, drops it without a call. */
export interface Participant {
  /** Has it settle before the others, which may keep values that were read through it. */
  readonly isUpstream?: boolean
  /** Takes over what a savepoint had put off, when that savepoint is released. */
  absorb(released: this): void
  /** Runs just before COMMIT. */
  readonly prepare: Effect.Effect<void>
  /** Runs uninterruptibly after COMMIT, once the connection is given back and before any `onCommit` hook. */
  settle(outcome: Outcome): Effect.Effect<void>
}

/** One transaction, or one savepoint within it. */
export interface UnitOfWork {
  /** The datasource's name. */
  readonly datasource: string
  /** For a savepoint, the unit around it. */
  readonly parent: UnitOfWork | undefined
  /** False from the moment it begins to commit or roll back. */
  readonly isOpen: boolean
  /** This unit's participants, by a key that each one's owner chooses. Add one to enlist it. */
  readonly participants: Map<object, Participant>
}
