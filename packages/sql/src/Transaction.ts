/**
 * A transaction is a scoped resource: it ends exactly once, and what it reports is what the database did.
 * Models, raw `sql` and child fibers join the current one.
 *
 * @example
 * ```ts
 * import { Transaction } from "@varve/sql"
 * import { Effect } from "effect"
 *
 * declare const placeOrder: Effect.Effect<void>
 * declare const sendReceipt: Effect.Effect<void>
 *
 * const checkout = placeOrder.pipe(
 *   Effect.andThen(Transaction.onCommit(sendReceipt)),
 *   Transaction.run({ isolation: "SERIALIZABLE" }),
 * )
 * ```
 */
import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Scope } from "effect/Scope"
import type { DatabaseError } from "./DatabaseError.js"
import type * as Datasource from "./Datasource.js"
import { sourceFor } from "./internal/datasource/current.js"
import { mainName } from "./internal/datasource/tags.js"
import { latestUnit } from "./internal/transaction/ambient.js"
import type { Transaction } from "./internal/transaction/Controls.js"
import { addHook } from "./internal/transaction/hooks.js"
import * as manual from "./internal/transaction/manual.js"
import type { Options, RunOptions } from "./internal/transaction/options.js"
import * as managed from "./internal/transaction/run.js"
import { type TransactionError, TransactionRequired } from "./TransactionError.js"

export type { Transaction } from "./internal/transaction/Controls.js"
export type { Isolation, Options, Propagation, RunOptions } from "./internal/transaction/options.js"

/**
 * Runs an Effect in a transaction. Success commits; a failure, a defect or an interruption rolls back.
 *
 * In a pipe, call it even with no options: `Transaction.run()`. `Effect.fn` would otherwise hand it the function's own
 * argument as its options, so the bare form doesn't compile.
 */
export const run: {
  <A, E, R, D extends Datasource.Any | undefined = undefined>(
    self: Effect.Effect<A, E, R>,
    options?: RunOptions<D>,
  ): Effect.Effect<A, E | TransactionError | DatabaseError, R | Datasource.Requirements<D>>
  <D extends Datasource.Any | undefined = undefined>(
    options?: RunOptions<D>,
  ): <A, E, R>(
    self: Effect.Effect<A, E, R>,
  ) => Effect.Effect<A, E | TransactionError | DatabaseError, R | Datasource.Requirements<D>>
} = dual(
  (args) => Effect.isEffect(args[0]),
  <A, E, R>(self: Effect.Effect<A, E, R>, options: RunOptions<Datasource.Any> = {}) =>
    Effect.flatMap(sourceFor(options.datasource), (source) => managed.run(source, options, self)),
)

/** Begins a transaction that the caller must commit. If the scope closes first, it rolls back. */
export const begin = <D extends Datasource.Any | undefined = undefined>(
  options: Options<D> = {},
): Effect.Effect<Transaction, TransactionError | DatabaseError, Scope | Datasource.Requirements<D>> =>
  Effect.flatMap(sourceFor<D>(options.datasource), (source) => manual.begin(source, options))

const innermost = Effect.map(Ambient.current, latestUnit)

/** Whether the current fiber is in an open transaction, on any datasource. */
export const isActive: Effect.Effect<boolean> = Effect.map(innermost, (unit) => unit?.isOpen ?? false)

/**
 * Runs an Effect after the current transaction has committed, outside it; with no transaction, at once.
 * Hooks run in the order that they were added. One that fails is logged, and changes nothing else.
 */
export const onCommit = <R>(hook: Effect.Effect<unknown, unknown, R>): Effect.Effect<void, never, R> =>
  Effect.flatMap(innermost, (unit) => addHook(unit, "committed", hook))

/**
 * Runs an Effect if the current transaction or savepoint rolls back, outside it; with no transaction, never.
 * Hooks run in reverse order. One that fails is logged, and changes nothing else.
 */
export const compensate = <R>(hook: Effect.Effect<unknown, unknown, R>): Effect.Effect<void, never, R> =>
  Effect.flatMap(innermost, (unit) => addHook(unit, "rolledBack", hook))

/**
 * Does something outside the database, and undoes it if the transaction rolls back. Like the first half of
 * `Effect.acquireRelease`, the action can't be interrupted, so it is never done without its undoing being on record.
 * With no transaction nothing could undo it, so it fails with `TransactionRequired` and the action doesn't run.
 */
export const withCompensation: {
  <A, R2>(
    undo: (done: A) => Effect.Effect<unknown, unknown, R2>,
  ): <E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E | TransactionRequired, R | R2>
  <A, E, R, R2>(
    self: Effect.Effect<A, E, R>,
    undo: (done: A) => Effect.Effect<unknown, unknown, R2>,
  ): Effect.Effect<A, E | TransactionRequired, R | R2>
} = dual(2, <A, E, R, R2>(self: Effect.Effect<A, E, R>, undo: (done: A) => Effect.Effect<unknown, unknown, R2>) =>
  Effect.flatMap(innermost, (unit): Effect.Effect<A, E | TransactionRequired, R | R2> =>
    unit?.isOpen
      ? Effect.uninterruptible(Effect.tap(self, (done) => compensate(Effect.suspend(() => undo(done)))))
      : Effect.fail(new TransactionRequired({ datasource: unit?.datasource ?? mainName })),
  ),
)
