/** Goes on at once from an Effect that is already a value, as a memory hit is. Use it only inside a running step. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"

/** `Effect.flatMap`, without the trip through the run loop if there is nothing to wait for. */
export const flatMap = <A, E, B, E2, R>(
  self: Effect.Effect<A, E>,
  next: (value: A) => Effect.Effect<B, E2, R>,
): Effect.Effect<B, E | E2, R> => {
  const exit = self as Exit.Exit<A, E>
  return Exit.isSuccess(exit) ? next(exit.value) : Effect.flatMap(self, next)
}

/** `Effect.map`, likewise. */
export const map = <A, E, B>(self: Effect.Effect<A, E>, change: (value: A) => B): Effect.Effect<B, E> => {
  const exit = self as Exit.Exit<A, E>
  return Exit.isSuccess(exit) ? Effect.succeed(change(exit.value)) : Effect.map(self, change)
}
