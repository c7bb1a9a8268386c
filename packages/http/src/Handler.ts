/** The functions that users write: each returns an Effect, or is a generator function as in `Effect.fn`. */
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { YieldWrap } from "effect/Utils"
import type { Reply } from "./Reply.js"

/** What such a function returns, if it ends with an `A`. */
export type Result<A = unknown> =
  Effect.Effect<A, unknown, unknown> | Generator<YieldWrap<Effect.Effect<unknown, unknown, unknown>>, A, never>

/** The value that a result ends with. */
export type Value<Out> =
  Out extends Effect.Effect<infer A, unknown, unknown> ? A : Out extends Generator<unknown, infer A, never> ? A : never

type Yielded<Y> = Y extends YieldWrap<Effect.Effect<unknown, unknown, infer R>> ? R : never

type Direct<Out> =
  Out extends Effect.Effect<unknown, unknown, infer R>
    ? R
    : Out extends Generator<infer Y, unknown, never>
      ? Yielded<Y>
      : never

type Streamed<A> =
  A extends Reply<infer Inner>
    ? Streamed<Inner>
    : A extends Effect.Effect<unknown, unknown, unknown>
      ? never
      : A extends Stream.Stream<unknown, unknown, infer R>
        ? R
        : never

// An `any`, as from `JSON.parse`, would otherwise pass for a stream that needs unknown services.
type OfValue<A> = 0 extends 1 & A ? never : Streamed<A>

/** The services that a result needs. `Scope` is not among them: each request brings its own. */
export type Requirements<Out> = Exclude<Direct<Out> | OfValue<Value<Out>>, Scope.Scope>
