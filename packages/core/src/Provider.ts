/**
 * Says how a module provides a service: under which tag, from what, and for how long. An `Effect.Service` class that
 * is shared needs none of this, and is listed as it is.
 *
 * @example
 * ```ts
 * import { Module, Provider } from "@varve/core"
 * import { Context } from "effect"
 *
 * class Region extends Context.Tag("shop/Region")<Region, string>() {}
 *
 * const Shop = Module.make("shop", { services: [Provider.value(Region, "eu")] })
 * ```
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type * as Types from "effect/Types"
import type { ServiceDefinition } from "./internal/modules/definition.js"
import { carrying, defineService, definition, servicesOf } from "./internal/modules/definition.js"
import { ServiceFailed } from "./ServiceError.js"

declare const variance: unique symbol

/** Provides `A` to a module. Starting it may fail with `E`, and needs `R`. */
export interface Provider<out A, out E = never, out R = never> {
  /** @internal */
  readonly [definition]: ReadonlyArray<ServiceDefinition>
  readonly [variance]: readonly [A, E, R]
}

/** An `Effect.Service` class whose `Default` takes no arguments. */
export interface ServiceClass {
  readonly key: string
  readonly Default: Layer.Layer<never, unknown, unknown>
}

/** A Provider, or a class that can stand for one. */
export type Source = Provider<unknown, unknown, unknown> | ServiceClass

/** The requirement for the service `I`, offered in some other way than as the one shared instance. */
export interface Offer<out I, out How> {
  readonly [variance]: readonly [I, How]
}

/** The requirement for a service that lives per context. `Lifetime.current` has it. */
export interface PerContext<I> extends Offer<I, "context"> {}

/** The requirement for a service that is built in the background. `Lifetime.deferred` has it. */
export interface Deferred<I> extends Offer<I, "deferred"> {}

type Channels<T> =
  T extends Layer.Layer<infer A, infer E, infer R>
    ? [A, E, R]
    : T extends { readonly Default: Layer.Layer<infer A, infer E, infer R> }
      ? [A, E, R]
      : T extends Provider<infer A, infer E, infer R>
        ? [A, E, R]
        : never

/** What a Provider, a class or a Layer provides. */
export type Success<T> = Channels<T>[0]

/** How a Provider, a class or a Layer can fail. */
export type Error<T> = Channels<T>[1]

/** What a Provider, a class or a Layer needs. Each service is given a Scope of its own. */
export type Requirements<T> = Exclude<Channels<T>[2], Scope.Scope>

/** Provides a tag from a Layer. */
export const layer = <I, S, E, R>(tag: Context.Tag<I, S>, self: Layer.Layer<NoInfer<I>, E, R>): Provider<I, E, R> =>
  carrying({
    [definition]: [defineService(tag, self)],
  })

/** Provides a ready value. */
export const value = <I, S>(tag: Context.Tag<I, S>, self: Types.NoInfer<S>): Provider<I> =>
  layer(tag, Layer.succeed(tag, self))

/** Provides what an Effect makes. Its resources are released when the service stops. */
export const effect = <I, S, E, R>(
  tag: Context.Tag<I, S>,
  make: Effect.Effect<Types.NoInfer<S>, E, R>,
): Provider<I, E, Exclude<R, Scope.Scope>> => layer(tag, Layer.scoped(tag, make))

/** Provides what an async function makes. Start-up waits for it, and aborts the signal if it is interrupted. */
export const promise = <I, S>(
  tag: Context.Tag<I, S>,
  make: (signal: AbortSignal) => PromiseLike<Types.NoInfer<S>>,
): Provider<I, ServiceFailed> =>
  effect(tag, Effect.tryPromise({ try: make, catch: (cause) => new ServiceFailed({ service: tag.key, cause }) }))

const amend = (source: Source, changes: (service: ServiceDefinition) => Partial<ServiceDefinition>): Provider<never> =>
  carrying({
    [definition]: servicesOf(source).map((service) => ({ ...service, ...changes(service) })),
  })

/**
 * One instance per request or job, built on first use and released when that ends. A class's `dependencies` are shared,
 * and start with the app.
 */
export const perContext = <T extends Source>(
  self: T,
): Provider<PerContext<Success<T>>, ServiceFailed, Exclude<Requirements<T>, PerContext<Success<T>>>> =>
  amend(self, () => ({ lifetime: "context" }))

/** One instance, built in the background. Start-up neither waits for it nor fails with it. */
export const deferred = <T extends Source>(self: T): Provider<Deferred<Success<T>>, never, Requirements<T>> =>
  amend(self, () => ({ lifetime: "deferred" }))

/** Gives a service another name for `Module.lookup`. */
export const alias: {
  (name: string): <T extends Source>(self: T) => Provider<Success<T>, Error<T>, Requirements<T>>
  <T extends Source>(self: T, name: string): Provider<Success<T>, Error<T>, Requirements<T>>
} = dual(2, (self: Source, name: string) => amend(self, ({ aliases }) => ({ aliases: [...aliases, name] })))
