import { describe, expect, it } from "@effect/vitest"
import { NamedCache } from "@varve/cache"
import { eventually } from "@varve/test-support/eventually"
import { runScript } from "@varve/test-support/process"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis, sharedRedisUrl, startRedis } from "@varve/test-support/redis"
import { Effect, Option, Schema } from "effect"
import { Redis } from "ioredis"
import { randomUUID } from "node:crypto"
import { blog, brisk, fenceOf, onRedis, retitle, startNode, startProxiedNode, staysFresh, titleOf } from "./harness.js"

describe.skipIf(!hasRedis)("on Redis", () => {
  it.scopedLive("a writer that loses both Redis and the fence says so, and makes up for it when one is back", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const database = yield* startProxy(url)
      const options = { lease: "100 millis" } as const
      const [reader, writer] = [yield* startNode(url, onRedis(options)), yield* startProxiedNode(database.url, options)]
      const { finish } = yield* Effect.zipRight(reader.warm(titleOf(1)), writer.stall(retitle(1, "new")))
      yield* Effect.all([writer.proxy.cut, database.cut, eventually(Effect.sync(() => writer.log.length > 0))])
      // A suspension that it raised before the commit would cover the write.
      yield* eventually(Effect.map(fenceOf(url), (fence) => Number(fence.suspended_until) < Date.now()))
      yield* finish
      expect(writer.log.at(-1)).toContain("The cache could not be changed")
      const { epoch } = yield* fenceOf(url)
      yield* Effect.zipRight(
        database.heal,
        eventually(fenceOf(url), (fence) => fence.epoch !== epoch),
      )
      yield* eventually(reader.run(titleOf(1)), (title) => title === "new")
    }),
  )

  it.scopedLive.each(["cut", "freeze"] as const)(
    "a writer whose link to Redis is %s leaves models and named caches fresh",
    (fault) =>
      Effect.gen(function* () {
        const [url, options] = [yield* blog(), { ...brisk, namespace: randomUUID() }]
        const [reader, writer] = [yield* startNode(url, onRedis(options)), yield* startProxiedNode(url, options)]
        const Words = NamedCache.make("words", { key: Schema.String, value: Schema.String })
        yield* Effect.zipRight(writer.proxy[fault], staysFresh(reader, writer))
        yield* eventually(
          reader.run(Effect.zipRight(Words.getOrLoad("a", Effect.succeed("old")), Words.get("a"))),
          Option.isSome,
        )
        yield* writer.run(Words.remove("a"))
        expect(yield* reader.run(Words.get("a"))).toEqual(Option.none())
        yield* Effect.zipRight(writer.proxy.heal, staysFresh(writer, reader))
      }),
  )

  it.scopedLive("a writer raises the fence before it commits, and its later writes don't raise it again", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const writer = yield* startProxiedNode(url, { consistency: "bounded" })
      yield* writer.proxy.cut
      const { finish } = yield* writer.stall(retitle(1, "one"))
      const raised = yield* fenceOf(url)
      expect(raised.suspended_until).toBeInstanceOf(Date)
      yield* Effect.zipRight(finish, writer.run(retitle(1, "two")))
      expect([(yield* fenceOf(url)).epoch, yield* writer.run(titleOf(1))]).toEqual([raised.epoch, "two"])
    }),
  )

  it.scopedLive("nodes start while Redis is down, and cache again after it has restarted", () =>
    Effect.gen(function* () {
      const [url, redis] = [yield* blog(), yield* startRedis()]
      const start = startNode(url, onRedis({ ...brisk, url: redis.url }))
      const a = yield* start
      yield* Effect.zipRight(a.warm(titleOf(1)), redis.kill)
      const b = yield* start
      yield* b.run(retitle(1, "meanwhile"))
      expect(yield* a.run(titleOf(1))).toBe("meanwhile")
      yield* Effect.zipRight(redis.start, staysFresh(a, b))
    }),
  )

  it.scopedLive("the tables of a node that dies between its commit and its invalidation are cleared, twice", () =>
    Effect.gen(function* () {
      const [url, namespace] = [yield* blog(), randomUUID()]
      const listener = yield* Effect.acquireRelease(
        Effect.sync(() => new Redis(sharedRedisUrl())),
        (client) => Effect.sync(() => client.disconnect()),
      )
      const clearings: Array<string> = []
      listener.on("pmessage", (_, __, message) => void (message.startsWith("I  0") && clearings.push(message)))
      yield* Effect.promise(() => listener.psubscribe(`${namespace}:*`))
      const reader = yield* startNode(url, onRedis({ namespace, lease: "1 second" }))
      yield* reader.warm(titleOf(1))
      const ended = yield* runScript(new URL("dying.fixture.ts", import.meta.url), {
        args: [url, sharedRedisUrl(), namespace],
      })
      expect(ended).toMatchObject({ code: "SIGKILL" })
      yield* eventually(reader.run(titleOf(1)), (title) => title === "last words")
      yield* eventually(Effect.sync(() => clearings.length >= 2))
      expect(clearings.at(-1)).toMatch(/public\.posts|"all"/)
    }),
  )
})
