import type { DurationInput } from "effect/Duration"
import type { Schedule } from "effect/Schedule"

/** `DEFAULT` is the server's setting. In PostgreSQL, `SNAPSHOT` is `REPEATABLE_READ`, and no level allows a dirty read. */
export type Isolation =
  "DEFAULT" | "READ_UNCOMMITTED" | "READ_COMMITTED" | "REPEATABLE_READ" | "SNAPSHOT" | "SERIALIZABLE"

/**
 * What to do about a transaction that is already open on the datasource.
 * - `REQUIRED`: join it, or begin one.
 * - `SUPPORTS`: join it, or go without.
 * - `MANDATORY`: join it, or fail.
 * - `REQUIRES_NEW`: begin an independent one, on another connection.
 * - `NOT_SUPPORTED`: suspend it, and go without.
 * - `NEVER`: fail if there is one.
 * - `NESTED`: set a savepoint in it, or begin one.
 */
export type Propagation = "REQUIRED" | "SUPPORTS" | "MANDATORY" | "REQUIRES_NEW" | "NOT_SUPPORTED" | "NEVER" | "NESTED"

/** How a transaction begins. */
export interface Options {
  /** The default is `REQUIRED`. */
  readonly propagation?: Propagation | undefined
  /** Joining a transaction at a stricter level than its own is an error. */
  readonly isolation?: Isolation | undefined
  /** Has PostgreSQL refuse writes. It applies where a transaction or a savepoint begins, not to a part that joins. */
  readonly readOnly?: boolean | undefined
  /** Rolls back work that takes longer, by Effect's `Clock`. */
  readonly timeout?: DurationInput | undefined
}

/** How a transaction runs an Effect. */
export interface RunOptions extends Options {
  /** Runs it again after a serialization failure or a deadlock. Only the call that began the transaction can. */
  readonly retry?: Schedule<unknown> | undefined
}
