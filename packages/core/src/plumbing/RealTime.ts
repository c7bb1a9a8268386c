/** Waits on the real monotonic clock. Servers and other processes don't stop for a `TestClock`. */
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"

/** Node takes a longer delay for 1 ms, with a warning. */
export const longestDelay: number = 2 ** 31 - 1

/** A duration as a delay that `setTimeout` honours. */
export const toDelay = (duration: Duration.DurationInput): number =>
  Math.min(Math.ceil(Duration.toMillis(duration)), longestDelay)

/** Calls back once `performance.now()` has reached a time, which a bare timer may fall short of. Gives a canceller. */
export const at = (time: number, callback: () => void): (() => void) => {
  const check = () => (performance.now() >= time ? callback() : void (timer = wait()))
  const wait = () => setTimeout(check, Math.min(Math.max(1, Math.ceil(time - performance.now())), longestDelay))
  let timer = wait()
  return () => clearTimeout(timer)
}

/** Waits until `performance.now()` has reached a time. */
export const pauseUntil = (time: number): Effect.Effect<void> =>
  Effect.async((resume) =>
    performance.now() >= time ? resume(Effect.void) : Effect.sync(at(time, () => resume(Effect.void))),
  )

/** Waits for some milliseconds. */
export const pause = (millis: number): Effect.Effect<void> =>
  Effect.suspend(() => pauseUntil(performance.now() + millis))
