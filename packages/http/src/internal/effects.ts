import * as Effect from "effect/Effect"
import type * as Either from "effect/Either"

/** An Effect whose error and services the public types have already accounted for. */
export type Erased<A = unknown> = Effect.Effect<A, unknown, unknown>

/** Whether an Effect is a value already, as a Schema's result is unless the schema is asynchronous. */
export const isReady = <A>(effect: Erased<A>): effect is Either.Right<never, A> =>
  (effect as Partial<Either.Right<never, A>>)._tag === "Right"

/** `flatMap`, without the trip through the fiber when the value is ready. Call it only from within a running Effect. */
export const andThen = <A, B>(effect: Erased<A>, next: (value: A) => Erased<B>): Erased<B> =>
  isReady(effect) ? next(effect.right) : Effect.flatMap(effect, next)

/** What a user's function returned, be it an Effect or a generator's iterator, as an Effect to be run once. */
export const toEffect = (result: unknown): Erased => {
  if (Effect.isEffect(result)) return result
  if (
    typeof (result as Partial<Generator> | undefined)?.[Symbol.iterator] === "function" &&
    "throw" in Object(result)
  ) {
    return Effect.gen(() => result as Generator<never, unknown, never>)
  }
  return Effect.dieMessage(
    "A handler, middleware, pipe or extractor must return an Effect, or be a generator function.",
  )
}
