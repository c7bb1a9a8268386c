// BentoCache, with Varve's default size in memory and lifetime in Redis.
import { BentoCache, bentostore } from "bentocache"
import { memoryDriver } from "bentocache/drivers/memory"
import { redisBusDriver, redisDriver } from "bentocache/drivers/redis"
import { Redis } from "ioredis"

const redisOf = (url) => redisDriver({ connection: new Redis(url, { enableAutoPipelining: true }) })

// A number, since a text would be parsed on every call.
const cacheOf = (store) => new BentoCache({ default: "main", ttl: 3_600_000, stores: { main: store } }).use("main")

/**
 * Memory, Redis and the bus. It is quickest without `serialize`, when all callers share one mutable value. But then an
 * entry that came from Redis throws on its next read, so that suits only work that never leaves memory.
 */
export const twoLayers = (url, { serialize = true } = {}) =>
  cacheOf(
    bentostore()
      .useL1Layer(memoryDriver({ maxItems: 10_000, serialize }))
      .useL2Layer(redisOf(url))
      .useBus(redisBusDriver({ connection: { host: "127.0.0.1", port: Number(new URL(url).port) } })),
  )

export const redisAlone = (url) => cacheOf(bentostore().useL2Layer(redisOf(url)))

/** Reads through a cache, and counts by itself: a listener for BentoCache's events would slow it. */
export const readThrough = (cache, name, load) => {
  let [reads, loads] = [0, 0]
  const keyOf = (id) => `${name}:${id}`
  const getOrSet = (id) =>
    cache.getOrSet({
      key: keyOf(id),
      factory: () => {
        loads++
        return load(id)
      },
    })
  return {
    keyOf,
    read: (id) => {
      reads++
      return getOrSet(id)
    },
    /** Quicker than `read` on a hit, and a round trip slower on a miss. */
    readHot: async (id) => {
      reads++
      return (await cache.get({ key: keyOf(id) })) ?? getOrSet(id)
    },
    lookups: () => ({ [`${name}/cache`]: reads - loads, [`${name}/database`]: loads }),
  }
}
