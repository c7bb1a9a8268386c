/**
 * Groups services under a name, and says which of them others may use. The root module becomes one Layer.
 *
 * @example
 * ```ts
 * import { Module } from "@varve/core"
 * import { Effect } from "effect"
 *
 * class Prices extends Effect.Service<Prices>()("shop/Prices", { succeed: { unit: 3 } }) {}
 * class Orders extends Effect.Service<Orders>()("shop/Orders", {
 *   effect: Effect.map(Prices, (prices) => ({ total: (count: number) => count * prices.unit })),
 * }) {}
 *
 * const Shop = Module.make("shop", { services: [Prices, Orders], exports: [Orders] })
 * const ShopLive = Module.layer(Shop)
 * ```
 */
import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type { Aspect } from "./Aspect.js"
import type { Member, ModuleDefinition } from "./internal/modules/definition.js"
import { carrying, definition, servicesOf } from "./internal/modules/definition.js"
import { lookupByName } from "./internal/modules/lookup.js"
import { CurrentSite } from "./internal/modules/site.js"
import { appLayer } from "./internal/modules/startApp.js"
import type {
  Checked,
  Errors,
  Exported,
  Listed,
  Needs,
  NotInferred,
  Owned,
  Visible,
} from "./internal/modules/wiring.js"
import { constantCase } from "./plumbing/Environment.js"
import type * as Provider from "./Provider.js"
import type { NoContext, ServiceFailed } from "./ServiceError.js"
import type { WiringError } from "./WiringError.js"

declare const variance: unique symbol

/**
 * A module that exports `A`. Starting it may fail with `E`, and needs `R` from outside the modules. `All` is every
 * service in it and its imports, which is how the compiler tells a private service from one that comes from outside.
 */
export interface Module<out A, out E = never, out R = never, out All = A> {
  readonly name: string
  /** @internal */
  readonly [definition]: ModuleDefinition
  readonly [variance]: readonly [A, E, R, All]
}

/** Any module. */
export type Any = Module<unknown, unknown, unknown, unknown>

/** What a module exports. With `Services`, it writes the type of a module from those of its imports. */
export type Exports<M extends Any> = M[typeof variance][0]

/** Every service of a module and of its imports, private or not. */
export type Services<M extends Any> = M[typeof variance][3]

/** A tag, which exports its service in every lifetime and under every qualifier, or an imported module to pass on. */
export type Export = Any | { readonly key: string; readonly Identifier: unknown }

/** The parts of a module. */
export interface Options<Imports, Listing, Exporting, Aspects> {
  /** Modules whose exports the services may use. Give a function if one of them is declared further down. */
  readonly imports?: ReadonlyArray<Imports> | (() => ReadonlyArray<Imports>)
  /** Classes, Providers and Layers, in the order that they start: each after those that it needs. */
  readonly services?: Listing
  /** What other modules may use. The rest is private. */
  readonly exports?: ReadonlyArray<Exporting>
  /** Aspects, which apply to the whole app. */
  readonly aspects?: ReadonlyArray<Aspects>
}

const membersOf = (listed: Listed): ReadonlyArray<Member> =>
  Layer.LayerTypeId in listed ? [listed] : servicesOf(listed)

/** Makes a module. Wiring that cannot work is a compile error, which says what is wrong and with which service. */
export const make = <
  Imports extends Any = never,
  const Listing extends ReadonlyArray<Listed> = NotInferred,
  Exporting extends Export = never,
  Aspects extends Aspect<unknown, unknown> = never,
>(
  name: string,
  options: Options<Imports, Listing, Exporting, Aspects> & NoInfer<Checked<Imports, Listing, Exporting, Aspects>>,
): Module<
  Exported<Exporting, Visible<Imports, Listing>>,
  Errors<Imports, Listing, Aspects>,
  Needs<Imports, Listing, Aspects>,
  Owned<Imports, Listing>
> => {
  const parts: Options<Any, ReadonlyArray<Listed>, Export, Aspect<unknown, unknown>> = options
  const { imports = [], services = [], exports = [], aspects = [] } = parts
  return carrying({
    name,
    [definition]: {
      name,
      imports: () => (typeof imports === "function" ? imports() : imports).map((module) => module[definition]),
      members: services.flatMap(membersOf),
      exports: exports.map((entry) => (definition in entry ? entry[definition] : entry.key)),
      aspects: aspects.map((aspect) => aspect[definition]),
    },
  })
}

/**
 * Starts a module and all that it imports, and provides its exports. `replace` stands in for any of their services,
 * private ones too. A stand-in keeps the lifetime, visibility and aspects of the original, which is never built unless
 * it is part of a bare Layer.
 */
export const layer = <A, E, R, All, Replacement extends Provider.Source = never>(
  root: Module<A, E, R, All>,
  options: { readonly replace?: ReadonlyArray<Replacement> } = {},
): Layer.Layer<
  A,
  E | Provider.Error<NoInfer<Replacement>> | WiringError | ConfigError,
  R | Exclude<Provider.Requirements<NoInfer<Replacement>>, All>
> => appLayer(root[definition], (options.replace ?? []).flatMap(servicesOf))

/** The name of the module whose service is being built. None anywhere but in a constructor. */
export const currentName: Effect.Effect<Option.Option<string>> = Effect.map(
  Effect.serviceOption(CurrentSite),
  Option.map((site) => site.module),
)

/** In a constructor, reads config under the module's name: `PAGE_SIZE` in `"articles"` is `ARTICLES_PAGE_SIZE`. */
export const config = <A>(self: Config.Config<A>): Effect.Effect<A, ConfigError> =>
  Effect.flatMap(
    currentName,
    Option.match({ onNone: () => self, onSome: (name) => Config.nested(self, constantCase(name)) }),
  )

/** Effect's log functions, with the annotation `module`. */
export type Logger = Readonly<
  Record<"debug" | "info" | "warning" | "error", (...message: ReadonlyArray<unknown>) => Effect.Effect<void>>
>

/** In a constructor, gives a logger that names the module, whoever later calls the service. */
export const logger: Effect.Effect<Logger> = Effect.map(currentName, (name) => {
  const named = Effect.annotateLogs(Option.isSome(name) ? { module: name.value } : {})
  return {
    debug: (...message) => named(Effect.logDebug(...message)),
    info: (...message) => named(Effect.logInfo(...message)),
    warning: (...message) => named(Effect.logWarning(...message)),
    error: (...message) => named(Effect.logError(...message)),
  }
})

/** Finds a service by key or alias. A service that is private to another module is none, like one that does not exist. */
export type Lookup = (name: string) => Effect.Effect<Option.Option<unknown>, NoContext | ServiceFailed>

/** Looks among what the caller can see: in a handler the root's exports, and in a constructor what it could yield. */
export const lookup: Lookup = (name) => Effect.contextWithEffect((context) => lookupByName(context, name))

/** In a constructor, gives a `lookup` that keeps the service's own view, for use in its methods. */
export const ownLookup: Effect.Effect<Lookup> = Effect.contextWith(
  (context) => (name: string) => lookupByName(context, name),
)
