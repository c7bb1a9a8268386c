/**
 * The process's cache, which models and named caches keep their entries in.
 *
 * @example
 * ```ts
 * import { Cache } from "@varve/cache"
 *
 * const Shared = Cache.layerRedis({ url: "redis://localhost:6379", namespace: "shop" })
 * const FromEnvironment = Cache.layerConfig() // REDIS_URL, or memory alone
 * ```
 */
import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import * as Backend from "./plumbing/Backend.js"
import { InvalidCache } from "./CacheError.js"
import { makeService, type Service } from "./internal/service.js"

export type { OpenOptions, Service } from "./internal/service.js"

/** The process's cache. */
export class Cache extends Context.Tag("@varve/cache/Cache")<Cache, Service>() {}

/** How the nodes of a cache keep each other current. */
export interface Settings {
  /**
   * How long a node serves entries without hearing from the others, and so how long a write may have to wait for one
   * that has stopped. Every process needs the same. The default is 1 second.
   */
  readonly lease?: Duration.DurationInput
  /** With `"bounded"`, a write doesn't wait for other nodes, which may lag by a lease. The default is `"strict"`. */
  readonly consistency?: "strict" | "bounded"
}

/** What `layerRedis` takes. */
export interface RedisOptions extends Settings, Backend.RedisOptions {}

const defaults = { isEnabled: true, lease: 1000, consistency: "strict" } as const

const make = Effect.fnUntraced(function* (settings: Settings, backend?: Backend.Service) {
  const { consistency = defaults.consistency } = settings
  const given = Duration.decodeUnknown(settings.lease ?? defaults.lease)
  const lease = Math.ceil(Option.match(given, { onNone: () => 0, onSome: Duration.toMillis }))
  const refuse = (reason: string) => new InvalidCache({ cache: "Cache", reason })
  if (!(lease >= 20 && lease <= 3_600_000)) return yield* refuse("lease must be from 20 milliseconds to an hour")
  if (!["strict", "bounded"].includes(consistency)) return yield* refuse(`consistency must be "strict" or "bounded"`)
  return yield* makeService({ isEnabled: true, lease, consistency }, backend)
})

/** Memory alone. Of several processes on one database, only one caches at a time. */
export const layerMemory: Layer.Layer<Cache> = Layer.scoped(Cache, makeService(defaults))

/** `layerMemory`, with settings. */
export const layerMemoryWith = (settings: Settings): Layer.Layer<Cache, InvalidCache> =>
  Layer.scoped(Cache, make(settings))

/** Caches nothing. Its writes still keep the caches of other processes from going stale. */
export const layerNone: Layer.Layer<Cache> = Layer.scoped(Cache, makeService({ ...defaults, isEnabled: false }))

/** Memory in front of any backend. */
export const layerShared = (settings: Settings = {}): Layer.Layer<Cache, InvalidCache, Backend.Backend> =>
  Layer.scoped(
    Cache,
    Effect.flatMap(Backend.Backend, (backend) => make(settings, backend)),
  )

/** Memory in front of Redis, for any number of processes. It starts and serves while Redis is down. */
export const layerRedis = (options: RedisOptions): Layer.Layer<Cache, InvalidCache> =>
  Layer.provide(layerShared(options), Backend.layerRedis(options))

const environment = Config.all({
  url: Config.withDefault(Config.redacted("REDIS_URL"), Redacted.make("")),
  namespace: Config.withDefault(Config.string("CACHE_NAMESPACE"), undefined),
})

/** Uses the Redis at `REDIS_URL`, in the namespace `CACHE_NAMESPACE` if that is set. Without it, memory alone. */
export const layerConfig = (options: Omit<RedisOptions, "url"> = {}): Layer.Layer<Cache, ConfigError | InvalidCache> =>
  Layer.unwrapEffect(
    Effect.map(environment, ({ url, namespace }) =>
      Redacted.value(url) === ""
        ? layerMemoryWith(options)
        : layerRedis({ ...options, url, ...(namespace && { namespace }) }),
    ),
  )
