import * as Effect from "effect/Effect"

/** Waits by the real clock. A server doesn't stop for `TestClock`, so neither may the code that watches one. */
export const pause = (millis: number): Effect.Effect<void> =>
  Effect.async((resume) => {
    const timer = setTimeout(() => resume(Effect.void), millis)
    return Effect.sync(() => clearTimeout(timer))
  })
