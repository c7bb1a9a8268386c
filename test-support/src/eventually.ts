import { Effect } from "effect"
import { setTimeout } from "node:timers/promises"

/** Repeats a look until it passes, by the real clock. Dies after 30 s with the last thing it saw. */
export const eventually = <A, E, R>(
  look: Effect.Effect<A, E, R>,
  passes: (seen: A) => boolean = Boolean,
): Effect.Effect<A, E, R> =>
  Effect.gen(function* () {
    const deadline = performance.now() + 30_000
    for (;;) {
      const seen = yield* look
      if (passes(seen)) return seen
      if (performance.now() > deadline) {
        return yield* Effect.die(new Error("The condition never held.", { cause: { lastSeen: seen } }))
      }
      yield* Effect.promise(() => setTimeout(10))
    }
  })
