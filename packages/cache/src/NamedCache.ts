/**
 * A cache of your own, with typed keys and a Schema for its values. It is a plain value, and its methods are Effects that
 * need `Cache`.
 *
 * @example
 * ```ts
 * import { NamedCache } from "@varve/cache"
 * import { Effect, Schema } from "effect"
 *
 * const Rates = NamedCache.make("rates", { key: Schema.String, value: Schema.Number, mem: { ttl: "1 minute" } })
 * const euro = Rates.getOrLoad("EUR", Effect.succeed(1.08))
 * ```
 */
import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import { Cache } from "./Cache.js"
import type { CacheUnreachable } from "./CacheError.js"
import { define, type Options, userTag } from "./internal/named/definition.js"
import { find, findNow, findOrLoad, type View } from "./internal/named/reads.js"
import { change, put } from "./internal/named/writes.js"
import * as Realms from "./plumbing/Realms.js"

export type { Options }

/** `Miss` vouches that no node has set the key within its TTL, or that it was removed. `Unknown` can't. */
export type Lookup<A> =
  { readonly _tag: "Hit"; readonly value: A } | { readonly _tag: "Miss" } | { readonly _tag: "Unknown" }

/** A change. Once it has returned, no process gives the old value. In a transaction, it waits for the commit. */
export type Change = Effect.Effect<void, CacheUnreachable, Cache>

/** A cache from `K` to `A`. Every caller gets a value of its own, and no read fails because of the cache. */
export interface NamedCache<K, A> {
  readonly name: string
  /** The value, if it is cached. */
  readonly get: (key: K) => Effect.Effect<Option.Option<A>, never, Cache>
  /** `get` for several keys, in one round trip. */
  readonly mget: (keys: ReadonlyArray<K>) => Effect.Effect<ReadonlyArray<Option.Option<A>>, never, Cache>
  /** Like `get`, but it doesn't count as a use, and brings nothing into memory. */
  readonly peek: (key: K) => Effect.Effect<Option.Option<A>, never, Cache>
  /** Like `get`, but tells a key that wasn't set from one that the cache may have lost. */
  readonly lookup: (key: K) => Effect.Effect<Lookup<A>, never, Cache>
  /** The cached value, or else the loaded one. All who miss together share one load. A failure isn't cached. */
  readonly getOrLoad: <E, R>(key: K, load: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R | Cache>
  /** `getOrLoad` for several keys. `load` gets those that are missing, and gives a value for each, in order. */
  readonly mgetOrLoad: <E, R>(
    keys: ReadonlyArray<K>,
    load: (missing: ReadonlyArray<K>) => Effect.Effect<ReadonlyArray<A>, E, R>,
  ) => Effect.Effect<ReadonlyArray<A>, E, R | Cache>
  /** Replaces a key's value. */
  readonly set: (key: K, value: A) => Change
  /** `set` for several keys, in one step. */
  readonly mset: (pairs: Iterable<readonly [K, A]>) => Change
  /** Removes the values of some keys. */
  readonly remove: (...keys: ReadonlyArray<K>) => Change
  /** Removes the entries that have any of these tags, from every named cache and for every tenant. */
  readonly invalidateTags: (...tags: ReadonlyArray<string>) => Change
  /** Removes every entry, for every tenant. It takes the same time however many there are. */
  readonly clear: Change
}

/** Makes a named cache. Processes that use the same name share its entries. Throws `InvalidCache` for bad settings. */
export const make = <K, KI, A, I>(name: string, options: Options<K, KI, A, I>): NamedCache<K, A> => {
  const definition = define(name, options)
  const using = <B, E, R>(use: (view: View<K, A>) => Effect.Effect<B, E, R>): Effect.Effect<B, E, R | Cache> =>
    Effect.withFiberRuntime((fiber) => {
      const realm = Realms.of(Context.unsafeGet(fiber.currentContext, Cache)).named
      return use({ definition, realm, ambient: fiber.getFiberRef(Ambient.ref), isTraced: Tracing.isOn(fiber) })
    })
  const one = (view: View<K, A>, key: K, intent: "get" | "peek") =>
    Effect.map(find(view, [key], intent), ([found]) => found!)
  const get = (view: View<K, A>, key: K) => {
    const hit = findNow(view, key)
    return Option.isSome(hit) ? Effect.succeed(hit) : one(view, key, "get")
  }

  return {
    name,
    get: (key) => using((view) => get(view, key)),
    mget: (keys) => using((view) => find(view, keys, "get")),
    peek: (key) => using((view) => one(view, key, "peek")),
    lookup: (key) =>
      using((view) => {
        const isComplete = () => view.realm.isComplete(view.realm.shelf(definition.shelf))
        const wasComplete = isComplete()
        return Effect.map(get(view, key), (found): Lookup<A> => {
          if (Option.isSome(found)) return { _tag: "Hit", value: found.value }
          return wasComplete && isComplete() ? { _tag: "Miss" } : { _tag: "Unknown" }
        })
      }),
    getOrLoad: (key, load) =>
      using((view) => {
        const hit = findNow(view, key)
        if (Option.isSome(hit)) return Effect.succeed(hit.value)
        const loading = findOrLoad(view, [key], () => Effect.map(load, (value) => [value]))
        return Effect.map(loading, ([value]) => value as A)
      }),
    mgetOrLoad: (keys, load) => using((view) => findOrLoad(view, keys, load)),
    set: (key, value) => using((view) => put(view, [[key, value]])),
    mset: (pairs) => using((view) => put(view, pairs)),
    remove: (...keys) =>
      using((view) => change(view, { keys: keys.map((key) => definition.slotOf(key, view.ambient).key), tags: [] })),
    invalidateTags: (...tags) => using((view) => change(view, { keys: [], tags: tags.map(userTag) })),
    clear: using((view) => change(view, { keys: [], tags: [definition.tag] })),
  }
}

/**
 * Caches a function by its argument. For one of several arguments, give a function that makes the key from them.
 *
 * @example
 * ```ts
 * import { NamedCache } from "@varve/cache"
 * import { Effect, Schema } from "effect"
 *
 * const Lengths = NamedCache.make("lengths", { key: Schema.String, value: Schema.Int })
 * const lengthOf = NamedCache.cached((word: string) => Effect.succeed(word.length), Lengths)
 * ```
 */
export const cached: {
  <K, A>(
    cache: NamedCache<K, A>,
  ): <E, R>(self: (key: K) => Effect.Effect<A, E, R>) => (key: K) => Effect.Effect<A, E, R | Cache>
  <K, A, E, R>(
    self: (key: K) => Effect.Effect<NoInfer<A>, E, R>,
    cache: NamedCache<K, A>,
  ): (key: K) => Effect.Effect<A, E, R | Cache>
  <Args extends ReadonlyArray<unknown>, K, A, E, R>(
    self: (...args: Args) => Effect.Effect<NoInfer<A>, E, R>,
    cache: NamedCache<K, A>,
    keyOf: (...args: Args) => NoInfer<K>,
  ): (...args: Args) => Effect.Effect<A, E, R | Cache>
} = dual(
  (args) => typeof args[0] === "function",
  <Args extends ReadonlyArray<unknown>, K, A, E, R>(
    self: (...args: Args) => Effect.Effect<A, E, R>,
    cache: NamedCache<K, A>,
    keyOf: (...args: Args) => K = (...args) => args[0] as K,
  ) =>
    (...args: Args) =>
      cache.getOrLoad(
        keyOf(...args),
        Effect.suspend(() => self(...args)),
      ),
)
