/** Faults of the Redis server. */
import { Effect, Schedule } from "effect"
import { randomUUID } from "node:crypto"
import { redisStatistic, withRedis } from "../cluster/redisAdmin.js"
import { endure, type Fault, type Scene, writeQuietly } from "./Fault.js"

const ofRedis = { takes: ["redis"], isRedisOnly: true } as const

const limitMemory = ({ redis }: Scene, bytes: number, policy = "noeviction") =>
  withRedis(redis.url, (client) =>
    client.config("SET", "maxmemory-policy", policy).then(() => client.config("SET", "maxmemory", bytes)),
  )

const flush = ({ redis }: Scene) => withRedis(redis.url, (client) => client.flushall())

/** Another tenant of the server fills it, so that any key may go: entries, stamps, tokens and the registry. */
const evict = Effect.fnUntraced(function* (scene: Scene) {
  const { url } = scene.redis
  const evictions = redisStatistic(url, "evicted_keys")
  const before = yield* evictions
  yield* limitMemory(scene, (yield* redisStatistic(url, "used_memory")) + 500_000, "allkeys-random")
  const crowd = withRedis(url, (client) =>
    Promise.allSettled(Array.from({ length: 10 }, () => client.set(randomUUID(), "x".repeat(10_000), "EX", 5))),
  )
  const crowding = Effect.repeat(Effect.zipRight(crowd, evictions), {
    until: (count) => count > before,
  }).pipe(Effect.zipRight(Effect.race(Effect.repeat(crowd, Schedule.spaced(50)), scene.hold)))
  yield* Effect.zip(crowding, endure(scene), { concurrent: true })
  yield* limitMemory(scene, 0)
})

/** Every fault of the Redis server. */
export const redisFaults: ReadonlyArray<Fault> = [
  {
    ...ofRedis,
    name: "redis-killed",
    outages: 3,
    inflict: (scene) => Effect.all([scene.redis.kill, endure(scene), scene.redis.start]),
  },
  {
    ...ofRedis,
    name: "redis-frozen",
    outages: 3,
    inflict: (scene) => Effect.all([scene.redis.freeze, endure(scene), scene.redis.thaw]),
  },
  {
    ...ofRedis,
    name: "redis-flushed",
    inflict: (scene) => Effect.all([flush(scene), endure(scene), flush(scene)]),
  },
  { ...ofRedis, name: "redis-evicting", inflict: evict },
  {
    ...ofRedis,
    name: "redis-full",
    outages: 3,
    inflict: (scene) => Effect.all([limitMemory(scene, 1), endure(scene), limitMemory(scene, 0)]),
  },
  {
    ...ofRedis,
    name: "redis-old-snapshot",
    outages: 3,
    inflict: (scene) =>
      Effect.all([
        withRedis(scene.redis.url, (client) => client.save()),
        writeQuietly(scene, scene.bystander.node),
        scene.redis.start,
        scene.hold,
      ]),
  },
  {
    ...ofRedis,
    name: "start-without-redis",
    takes: ["redis", "nodes", "postgres"],
    outages: 3,
    inflict: (scene) =>
      Effect.all([
        Effect.flatMap(scene.victim.node, (node) => node.retire),
        scene.redis.kill,
        scene.victim.refill,
        endure(scene, scene.victim),
        scene.redis.start,
      ]),
  },
]
