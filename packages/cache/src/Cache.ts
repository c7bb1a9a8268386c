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
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import type { InvalidCache } from "./CacheError.js"
import type { RedisOptions, Settings } from "./internal/options.js"
import { makeRedis } from "./internal/redis/backend.js"
import { defaults, makeService, makeServiceWith } from "./internal/service.js"

export type { RedisOptions, Settings }

/** What `Cache` holds. Use it through models and `NamedCache`. */
export interface Service {
  readonly _tag: "@varve/cache/Cache"
}

/** The process's cache. */
export class Cache extends Context.Tag("@varve/cache/Cache")<Cache, Service>() {}

/** Memory alone. Of several processes on one database, only one caches at a time. */
export const layerMemory: Layer.Layer<Cache> = Layer.scoped(Cache, makeService(defaults))

/** `layerMemory`, with settings. */
export const layerMemoryWith = (settings: Settings): Layer.Layer<Cache, InvalidCache> =>
  Layer.scoped(Cache, makeServiceWith(settings))

/** Caches nothing. Its writes still keep the caches of other processes from going stale. */
export const layerNone: Layer.Layer<Cache> = Layer.scoped(Cache, makeService({ ...defaults, isEnabled: false }))

/** Memory in front of Redis, for any number of processes. It starts and serves while Redis is down. */
export const layerRedis = (options: RedisOptions): Layer.Layer<Cache, InvalidCache> =>
  Layer.scoped(
    Cache,
    Effect.flatMap(makeRedis(options), (backend) => makeServiceWith(options, backend)),
  )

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
