/**
 * Asks for an instance other than the app's shared one, which is plain `yield* Tag`.
 *
 * @example
 * ```ts
 * import { Lifetime, Module, Provider } from "@varve/core"
 * import { Effect } from "effect"
 *
 * class Basket extends Effect.Service<Basket>()("shop/Basket", { sync: () => ({ items: new Set<string>() }) }) {}
 *
 * const Shop = Module.make("shop", { services: [Provider.perContext(Basket)], exports: [Basket] })
 *
 * const job = Lifetime.current(Basket).pipe(Lifetime.withContext, Effect.provide(Module.layer(Shop)))
 * ```
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Ambient from "./plumbing/Ambient.js"
import * as copies from "./internal/lifetimes/fresh.js"
import { asInstance, handleOf } from "./internal/lifetimes/typed.js"
import type * as Provider from "./Provider.js"
import type { NoContext, ServiceFailed } from "./ServiceError.js"
import { WorkContext } from "./plumbing/WorkContext.js"

/** A tag. If it is an `Effect.Service` class, `E` is how its `Default` can fail; any other failure is a `ServiceFailed`. */
export type Tag<I, S, E> = Context.Tag<I, S> & {
  readonly Default?: Layer.Layer<never, E, unknown> | ((...args: never) => unknown)
}

/** The ways to reach a per-context service. Each answers for the context in which it is run. */
export interface PerContext<S, E> {
  /** This context's instance, built on first use. If that fails, it fails for the rest of the context. */
  readonly current: Effect.Effect<S, E | ServiceFailed | NoContext>
  /** The instance that this context already has, or else that its nearest parent has. It builds nothing. */
  readonly nearest: Effect.Effect<Option.Option<S>, E | ServiceFailed | NoContext>
  /** Like `nearest`, but starting from the parent. */
  readonly above: Effect.Effect<Option.Option<S>, E | ServiceFailed | NoContext>
  /** A new instance that belongs to no context, released with the Scope. */
  readonly fresh: Effect.Effect<S, E | ServiceFailed, Scope.Scope>
}

/** A service that is built in the background. */
export interface Deferred<S, E> {
  /** None until it is ready, and for good if it failed. */
  readonly poll: Effect.Effect<Option.Option<S>>
  /** Waits until it is ready, or fails as it did. */
  readonly await: Effect.Effect<S, E | ServiceFailed>
}

/** Runs an Effect as one job: a context of its own, nested in the current one, that ends when the Effect does. */
export const withContext = <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.flatMap(Ambient.current, ({ context: parent }) => {
    const context = new WorkContext(parent)
    return Effect.onExit(Ambient.locally(self, { context }), (exit) => context.unsafeEnd(exit) ?? Effect.void)
  })

/** A handle that a shared service takes once, in its constructor, and that gives each caller their own instance. */
export const perContext = <I, S, E = never>(
  tag: Tag<I, S, E>,
): Effect.Effect<PerContext<S, E>, never, Provider.PerContext<I>> => handleOf(tag.key, "context")

/** This context's instance, built on first use. */
export const current = <I, S, E = never>(
  tag: Tag<I, S, E>,
): Effect.Effect<S, E | ServiceFailed | NoContext, Provider.PerContext<I>> =>
  Effect.flatMap(perContext<I, S, E>(tag), (handle) => handle.current)

/** The instance that this context already has, or else that its nearest parent has. */
export const nearest = <I, S, E = never>(
  tag: Tag<I, S, E>,
): Effect.Effect<Option.Option<S>, E | ServiceFailed | NoContext, Provider.PerContext<I>> =>
  Effect.flatMap(perContext<I, S, E>(tag), (handle) => handle.nearest)

/** The instance of the nearest context above this one that has one. */
export const above = <I, S, E = never>(
  tag: Tag<I, S, E>,
): Effect.Effect<Option.Option<S>, E | ServiceFailed | NoContext, Provider.PerContext<I>> =>
  Effect.flatMap(perContext<I, S, E>(tag), (handle) => handle.above)

/** A handle on a deferred service. */
export const deferred = <I, S, E = never>(
  tag: Tag<I, S, E>,
): Effect.Effect<Deferred<S, E>, never, Provider.Deferred<I>> => handleOf(tag.key, "deferred")

/** A new instance of a module's shared service, with shared dependencies. It is released with the Scope. */
export const fresh = <I, S, E = never>(tag: Tag<I, S, E>): Effect.Effect<S, E | ServiceFailed, I | Scope.Scope> =>
  asInstance(copies.fresh(tag.key))

/** Like `fresh`, with new dependencies too, all the way down. What comes from outside the modules stays shared. */
export const deepFresh = <I, S, E = never>(tag: Tag<I, S, E>): Effect.Effect<S, E | ServiceFailed, I | Scope.Scope> =>
  asInstance(copies.deepFresh(tag.key))
