import { Cache, NamedCache } from "@varve/cache"
import * as Realms from "@varve/cache/plumbing/Realms"
import * as Ambient from "@varve/core/plumbing/Ambient"
import type * as UnitOfWork from "@varve/core/plumbing/UnitOfWork"
import { recordLogs } from "@varve/test-support/logs"
import { sharedRedisUrl } from "@varve/test-support/redis"
import { Effect, Exit, Layer, Schema, Scope } from "effect"
import { randomUUID } from "node:crypto"
import { Redis } from "ioredis"

/** A lease and a timeout so long that no node loses its trust on a busy machine, and no write may wait one out. */
export const patient = { lease: "2 minutes", timeout: "30 seconds" } as const

/** For tests that do wait for leases to run out. */
export const brisk = { lease: "400 millis", timeout: "2 seconds" } as const

/** A cache from text to text. */
export const words = (options: Partial<NamedCache.Options<string, string, string, string>> = {}) =>
  NamedCache.make("words", { key: Schema.String, value: Schema.String, ...options })

/** One process's cache, with a log that the test can read. */
export const startNode = Effect.fnUntraced(function* (layer: Layer.Layer<Cache.Cache, unknown>) {
  const { log, layer: logging } = recordLogs(({ message }) => message)
  const scope = yield* Effect.acquireRelease(Scope.make(), (scope) => Scope.close(scope, Exit.void))
  const services = yield* Effect.orDie(Effect.provide(Layer.buildWithScope(layer, scope), logging))
  const run = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.provide(Effect.provide(effect, services), logging)
  const isTrusted = run(Effect.map(Cache.Cache, (cache) => Realms.of(cache).named.isTrusted()))
  return { run, log, isTrusted, stop: Scope.close(scope, Exit.void) }
})

/** A namespace of the test's own, a client to look into it, and nodes that share it. */
export const cluster = Effect.fnUntraced(function* (url: string = sharedRedisUrl()) {
  const namespace = randomUUID()
  const client = yield* Effect.acquireRelease(
    Effect.sync(() => new Redis(url).on("error", () => {})),
    (client) => Effect.sync(() => client.disconnect()),
  )
  const redis = <A>(use: (client: Redis) => Promise<A>) => Effect.promise(() => use(client))
  const key = (suffix: string) => `${namespace}:v1:named:${suffix}`
  const options = (more: Partial<Cache.RedisOptions> = {}) => ({ url, namespace, ...patient, ...more })
  /** Ages the registry, so that a first write needn't wait out a patient lease. */
  const age = redis((client) => client.hset(key("registry"), "born", 0))
  const node = (more?: Partial<Cache.RedisOptions>) => Effect.tap(startNode(Cache.layerRedis(options(more))), age)
  return { redis, key, options, age, node }
})

/** A load that the test can count, hold up and let go. */
export const slowLoad = Effect.fnUntraced(function* <A>(value: A) {
  const [started, released] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
  const calls = { count: 0 }
  const load = Effect.sync(() => calls.count++).pipe(
    Effect.zipRight(started.open),
    Effect.zipRight(released.await),
    Effect.as(value),
  )
  return { load, calls, started: started.await, release: released.open }
})

/** Stands in for a transaction of `@varve/sql`. */
export const begin = (datasource = "default", parent?: UnitOfWork.UnitOfWork) => {
  const unit = { datasource, parent, isOpen: true, participants: new Map<object, UnitOfWork.Participant>() }
  const end = (outcome: UnitOfWork.Outcome) =>
    Effect.suspend(() => {
      unit.isOpen = false
      return Effect.forEach(unit.participants.values(), (each) => Effect.zipRight(each.prepare, each.settle(outcome)))
    })
  const use = <A, E, R>(effect: Effect.Effect<A, E, R>) => Ambient.locally(effect, { units: [unit] })
  return { unit, use, end }
}
