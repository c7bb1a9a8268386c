/**
 * What the nodes of one cache share: a store, a registry of nodes, and messages. `Cache.layerRedis` is `layerCache` on
 * `layerRedis`; put a layer between them to observe it or to inject faults. Times are in milliseconds.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Cache, type RedisOptions, type Settings } from "../Cache.js"
import type { InvalidCache } from "../CacheError.js"
import type { Service } from "../internal/coherence/Channel.js"
import { makeRedis } from "../internal/redis/backend.js"
import { makeServiceWith } from "../internal/service.js"

export type { Audience, Beat, Channel, Listener, Member, Pulse, Service } from "../internal/coherence/Channel.js"

/** The shared part of a cache. */
export class Backend extends Context.Tag("@varve/cache/plumbing/Backend")<Backend, Service>() {}

/** One Redis server. It starts while Redis is down, and reconnects for as long as it lives. */
export const layerRedis = (options: RedisOptions): Layer.Layer<Backend, InvalidCache> =>
  Layer.scoped(Backend, makeRedis(options))

/** Memory in front of any backend. */
export const layerCache = (settings: Settings = {}): Layer.Layer<Cache, InvalidCache, Backend> =>
  Layer.scoped(
    Cache,
    Effect.flatMap(Backend, (backend) => makeServiceWith(settings, backend)),
  )
