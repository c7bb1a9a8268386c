/** Deadlines for answers from Redis and the fence, by the real clock. */
import { at } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { CacheUnreachable } from "../CacheError.js"

/** A timer that is later than this has been held up by the event loop. */
const stallMillis = 50

/**
 * Calls back when an answer is overdue. If it was this process that stalled, the answer may be waiting unread, and
 * giving up would cost every node its cache, so it waits once more. Gives a canceller.
 */
export const whenOverdue = (millis: number, callback: () => void): (() => void) => {
  const due = performance.now() + millis
  let cancel = at(due, () => {
    if (performance.now() - due < stallMillis) callback()
    else cancel = at(performance.now() + millis, callback)
  })
  return () => cancel()
}

/** Gives up on an Effect that takes too long, even where the caller can't be interrupted. It is left to finish. */
export const within = <A>(
  millis: number,
  effect: Effect.Effect<A, CacheUnreachable>,
): Effect.Effect<A, CacheUnreachable> =>
  Effect.flatMap(Effect.forkDaemon(Effect.interruptible(effect)), (fiber) =>
    Effect.async<A, CacheUnreachable>((resume) => {
      const cancel = whenOverdue(millis, () =>
        resume(Effect.fail(new CacheUnreachable({ reason: `there was no answer within ${millis} ms` }))),
      )
      fiber.addObserver((exit) => (cancel(), resume(exit)))
      return Effect.zipRight(Effect.sync(cancel), Fiber.interruptFork(fiber))
    }),
  )
