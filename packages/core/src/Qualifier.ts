/**
 * One interface with an implementation per key, chosen at run time.
 *
 * @example
 * ```ts
 * import { Module, Qualifier } from "@varve/core"
 * import { Context, Effect, Layer } from "effect"
 *
 * class Fee extends Context.Tag("shop/Fee")<Fee, number>() {}
 * const Fees = Qualifier.closed(Fee, ["card", "bank"])
 *
 * const Shop = Module.make("shop", {
 *   services: [Qualifier.implement(Fees, { card: Layer.succeed(Fee, 2), bank: Layer.succeed(Fee, 0) })],
 *   exports: [Fee],
 * })
 *
 * const cardFee = Effect.map(Fees, (fees) => fees.get("card"))
 * ```
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type * as Types from "effect/Types"
import { Choice, implementsKey } from "./internal/modules/Choice.js"
import { carrying, defineService, definition, nameOf, readSlot } from "./internal/modules/definition.js"
import { visibleIn } from "./internal/modules/site.js"
import type * as Provider from "./Provider.js"
import { UnknownQualifier } from "./ServiceError.js"

/** The requirement for the implementations of `I` under the keys `K`, which is `string` for an open set. */
export interface Qualified<I, K> extends Provider.Offer<I, Types.Invariant<K>> {}

/** A set of implementations. Yield it, as you would a tag, to choose among them. */
export interface Qualifier<I, K extends string, A> extends Effect.Effect<A, never, Qualified<I, K>> {
  readonly tag: { readonly key: string }
}

/** The implementations of a closed set. Every key has one, so choosing cannot fail. */
export interface Closed<S, K> {
  readonly keys: ReadonlyArray<K>
  readonly get: (key: K) => S
}

/** The implementations of an open set that are visible where it was yielded. */
export interface Open<S> {
  readonly keys: () => ReadonlyArray<string>
  readonly get: (key: string) => Effect.Effect<S, UnknownQualifier>
}

/** A set whose keys are all known. One module implements them together, and the compiler checks that none is missing. */
export const closed = <I, S, const K extends string>(
  tag: Context.Tag<I, S>,
  keys: ReadonlyArray<K>,
): Qualifier<I, K, Closed<S, K>> =>
  new Choice<Closed<S, K>, Qualified<I, K>>(tag, (context) => ({
    keys,
    get: (qualifier) => readSlot(context, nameOf({ key: tag.key, qualifier })),
  }))

/** A set to which any module may add. A consumer sees its own module's implementations, and those exported to it. */
export const open = <I, S>(tag: Context.Tag<I, S>): Qualifier<I, string, Open<S>> =>
  new Choice<Open<S>, Qualified<I, string>>(tag, (context) => {
    const keys = () => [
      ...new Set(
        [...visibleIn(context)].flatMap(({ service }) =>
          implementsKey(service, tag.key) ? (service.qualifier ?? []) : [],
        ),
      ),
    ]
    const get = (qualifier: string) => {
      const slot = nameOf({ key: tag.key, qualifier })
      return context.unsafeMap.has(slot)
        ? Effect.succeed(readSlot<S>(context, slot))
        : Effect.fail(new UnknownQualifier({ service: tag.key, qualifier, known: keys() }))
    }
    return { keys, get }
  })

/** Provides a Layer per key: every key of a closed set, or any keys of an open one. Export the tag to share them. */
export const implement = <
  I,
  K extends string,
  Layers extends Readonly<Record<K, Layer.Layer<NoInfer<I>, unknown, unknown>>>,
>(
  self: Qualifier<I, K, unknown>,
  layers: Layers & NoInfer<Readonly<Record<Exclude<keyof Layers & string, K>, never>>>,
): Provider.Provider<
  Qualified<I, K>,
  Provider.Error<Layers[keyof Layers]>,
  Provider.Requirements<Layers[keyof Layers]>
> =>
  carrying({
    [definition]: Object.entries<Layer.Layer<never, unknown, unknown>>(layers).map(([qualifier, layer]) => ({
      ...defineService(self.tag, layer),
      qualifier,
    })),
  })
