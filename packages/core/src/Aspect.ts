/**
 * Wraps services from outside, with no change to their source. List an aspect in any module, and it applies to the
 * services that it matches in the whole app.
 *
 * @example
 * ```ts
 * import { Aspect } from "@varve/core"
 * import { Effect } from "effect"
 *
 * const Tracing = Aspect.make("tracing", {
 *   match: /^shop\//,
 *   everyEffect: (effect, { service, name }) => Effect.withSpan(effect, `${service}.${name}`),
 * })
 * ```
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { AspectDefinition } from "./internal/aspects/definition.js"
import { carrying, definition } from "./internal/modules/definition.js"
import type { Mode } from "./Mode.js"

declare const variance: unique symbol

/** Advice, and the services that it is for. Preparing it may fail with `E`, and needs `R`. */
export interface Aspect<out E = never, out R = never> {
  /** @internal */
  readonly [definition]: AspectDefinition
  readonly [variance]: readonly [E, R]
}

/** A tag, a key, or a regular expression for keys. */
export type Pattern = { readonly key: string } | string | RegExp

/** One pattern, or a list of which any may match. */
export type Match = Pattern | ReadonlyArray<Pattern>

/** The type of the services that are matched: known for tags, and otherwise unknown. */
export type Matched<M> =
  M extends ReadonlyArray<infer P> ? Matched<P> : M extends { readonly Service: infer S } ? S : unknown

/** Where and when an aspect applies. */
export interface Options<M extends Match> {
  readonly match: M
  /** Names of the aspects that this one goes outside of. */
  readonly before?: ReadonlyArray<string>
  /** Names of the aspects that this one goes inside of. */
  readonly after?: ReadonlyArray<string>
  /** Applies only in these modes, read from `NODE_ENV`. */
  readonly modes?: ReadonlyArray<Mode>
  /** Applies only if `APP_FLAVOR` is one of these. */
  readonly flavors?: ReadonlyArray<string>
}

/** One use of a member. A read has no arguments, and a write has the new value. */
export interface Use<S, Args = ReadonlyArray<unknown>> {
  /** The service's key. */
  readonly service: string
  /** The instance, unwrapped. */
  readonly self: S
  /** The member's name. */
  readonly name: string
  readonly args: Args
}

/** Takes the place of a use. `proceed` goes on to the next aspect, and in the end to the instance. */
export type Around<S, Args extends ReadonlyArray<unknown> = ReadonlyArray<unknown>, Result = unknown> = (
  use: Use<S, Args> & { readonly proceed: (...args: Args) => Result },
) => Result

type ByName<S, Typed, Untyped> = unknown extends S ? Readonly<Record<string, Untyped>> : Typed

type MethodAdvice<S> = {
  readonly [K in keyof S as S[K] extends (...args: never) => unknown ? K : never]?: S[K] extends (
    ...args: infer Args
  ) => infer Result
    ? Around<S, Args, Result>
    : never
}

/** What an aspect does to a service of type `S`. Within one aspect, advice on every member is outside advice on one. */
export interface Advice<S> {
  /** Around the named methods, whether they return a value, a Promise or an Effect. */
  readonly methods?: ByName<S, MethodAdvice<S>, Around<S>>
  /** Around reading the named properties, which the instance need not have. */
  readonly getters?: ByName<S, { readonly [K in keyof S]?: Around<S, [], S[K]> }, Around<S, []>>
  /** Around writing the named properties. */
  readonly setters?: ByName<S, { readonly [K in keyof S]?: Around<S, [S[K]], void> }, Around<S, [unknown], void>>
  /** Around every method. */
  readonly everyMethod?: Around<S>
  /** Around every Effect that a method returns or a property holds. */
  readonly everyEffect?: <A, E, R>(effect: Effect.Effect<A, E, R>, use: Use<S>) => Effect.Effect<A, E, R>
  /** Around every read of a property, methods included. */
  readonly everyRead?: Around<S, []>
  /** Around every write of a property. */
  readonly everyWrite?: Around<S, [unknown], void>
  /** Around building each instance. */
  readonly construct?: <E>(use: {
    readonly service: string
    readonly proceed: Effect.Effect<S, E>
  }) => Effect.Effect<S, E>
  /** Around releasing each instance. */
  readonly dispose?: (use: {
    readonly service: string
    readonly self: S
    readonly proceed: Effect.Effect<void>
  }) => Effect.Effect<void>
}

/** An aspect whose advice is prepared once at start-up, from config or from services outside the modules. */
export const fromEffect = <const M extends Match, E, R>(
  name: string,
  options: Options<M>,
  advice: Effect.Effect<Advice<Matched<M>>, E, R>,
): Aspect<E, Exclude<R, Scope.Scope>> => carrying({ [definition]: { ...options, name, advice } })

/** An aspect. Its name is what `before`, `after` and `ASPECTS_DISABLED` refer to. */
export const make = <const M extends Match>(name: string, options: Options<M> & Advice<NoInfer<Matched<M>>>): Aspect =>
  fromEffect(name, options, Effect.succeed(options))
