import type { DurationInput } from "effect/Duration"
import type { Schedule } from "effect/Schedule"
import type { Any } from "../datasource/named.js"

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

/** How a transaction begins: the options of `begin`. */
export interface Options<D extends Any | undefined = undefined> {
  /** Where the transaction is. Work inside it goes where it would have gone anyway: see `Datasource.use`. */
  readonly datasource?: D
  /** The default is `REQUIRED`. */
  readonly propagation?: Propagation | undefined
  /** Joining a transaction at a stricter level than its own is an error. */
  readonly isolation?: Isolation | undefined
  /** Has PostgreSQL refuse writes. It applies where a transaction or a savepoint begins, not to a part that joins. */
  readonly readOnly?: boolean | undefined
  /** Rolls back work that takes longer, by Effect's `Clock`. */
  readonly timeout?: DurationInput | undefined
}

/** How a transaction runs an Effect: the options of `run`. */
export interface RunOptions<D extends Any | undefined = undefined> extends Options<D> {
  /** Runs it again after a serialization failure or a deadlock. Only the call that began the transaction can. */
  readonly retry?: Schedule<unknown> | undefined
}

/** The options, once their datasource has been found. */
export type Terms = Omit<RunOptions, "datasource">
