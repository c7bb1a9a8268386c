import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import { type DatabaseError, TransactionClosed } from "../../DatabaseError.js"
import { type TransactionError, TransactionTimeout } from "../../TransactionError.js"
import type { Site } from "../datasource/Site.js"
import type { Transaction } from "./Controls.js"
import type { Handle } from "./Handle.js"
import { open } from "./open.js"
import type { Terms } from "./options.js"

const control = Effect.fnUntraced(function* (
  datasource: string,
  timeout: Duration.Duration | undefined,
  handle: Handle,
) {
  let refusal: TransactionClosed | TransactionTimeout | undefined
  const closed = new TransactionClosed({ datasource })
  const ending = yield* Effect.makeSemaphore(1)
  const end = <E>(why: NonNullable<typeof refusal>, finish: Effect.Effect<void, E>, tooLate: Effect.Effect<void, E>) =>
    Effect.suspend(() => {
      if (refusal !== undefined) return tooLate
      refusal = why
      return ending.withPermits(1)(finish)
    }).pipe(Effect.uninterruptible)
  const rollback = (why: NonNullable<typeof refusal>, cause: Cause.Cause<unknown>) =>
    end(why, handle.rollback(cause), Effect.void)

  if (timeout !== undefined) {
    const error = new TransactionTimeout({ datasource, timeout })
    yield* Effect.forkScoped(Effect.interruptible(Effect.delay(rollback(error, Cause.fail(error)), timeout)))
  }
  // The scope also waits for an end that another fiber has begun.
  yield* Effect.addFinalizer((exit) =>
    Effect.zipRight(
      rollback(closed, Exit.isFailure(exit) ? exit.cause : Cause.empty),
      ending.withPermits(1)(Effect.void),
    ),
  )
  const refuse = Effect.failSync(() => refusal ?? closed)
  const transaction: Transaction = {
    use: <A, E, R>(effect: Effect.Effect<A, E, R>) =>
      Effect.suspend((): Effect.Effect<A, E | NonNullable<typeof refusal>, R> =>
        refusal
          ? refuse
          : Effect.mapError(handle.use(effect), (error) => (refusal?._tag === "TransactionTimeout" ? refusal : error)),
      ),
    commit: end<TransactionError | DatabaseError>(closed, handle.commit, refuse),
    rollback: rollback(closed, Cause.empty),
  }
  return transaction
})

/** Applies a propagation for the life of the scope. */
export const begin = (
  site: Site,
  options: Terms,
): Effect.Effect<Transaction, TransactionError | DatabaseError, Scope.Scope> =>
  Effect.uninterruptibleMask((restore) => {
    const timeout = options.timeout === undefined ? undefined : Duration.decode(options.timeout)
    return Effect.flatMap(open(site, options, restore), (handle) => control(site.name, timeout, handle))
  })
