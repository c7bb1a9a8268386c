/**
 * What the nodes of one cache share: a store, a registry of nodes, and messages. `Cache.layerRedis` is
 * `Cache.layerShared` on `Backend.layerRedis`; put a layer between them to observe it or to inject faults.
 * Times are in milliseconds.
 */
import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import type { InvalidCache } from "../CacheError.js"
import { makeRedis, type RedisOptions } from "../internal/redis/backend.js"
import type { Service } from "../internal/coherence/Channel.js"

export type { Audience, Beat, Channel, Listener, Member, Pulse, Service } from "../internal/coherence/Channel.js"
export type { RedisOptions }

/** The shared part of a cache. */
export class Backend extends Context.Tag("@varve/cache/plumbing/Backend")<Backend, Service>() {}

/** One Redis server. It starts while Redis is down, and reconnects for as long as it lives. */
export const layerRedis = (options: RedisOptions): Layer.Layer<Backend, InvalidCache> =>
  Layer.scoped(Backend, makeRedis(options))
