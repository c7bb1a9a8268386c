import { describe, expect, it } from "@effect/vitest"
import { CacheMetrics, NamedCache } from "@varve/cache"
import { eventually } from "@varve/test-support/eventually"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Fiber, Metric, Option, Schema } from "effect"
import { brisk, cluster, slowLoad, words } from "./harness.js"

const [some, none] = [Option.some, Option.none()]

describe.skipIf(!hasRedis)("nodes on one Redis", () => {
  it.scopedLive.each(["all", "redis"] as const)("1,000 misses on three nodes cause one load, in mode %s", (mode) =>
    Effect.gen(function* () {
      const { node, redis } = yield* cluster()
      const [nodes, slow, Words] = [yield* Effect.replicateEffect(node(), 3), yield* slowLoad("one"), words({ mode })]
      const readers = yield* Effect.forEach(Array(1000).keys(), (i) =>
        Effect.fork(nodes[i % 3]!.run(Words.getOrLoad("a", slow.load))),
      )
      yield* Effect.all([slow.started, redis((client) => client.ping()), slow.release])
      expect(new Set(yield* Fiber.joinAll(readers))).toEqual(new Set(["one"]))
      expect(slow.calls.count).toBe(1)
    }),
  )

  it.scopedLive.each(["mem", "redis", "all"] as const)("a change is seen by all once it returns, in mode %s", (mode) =>
    Effect.gen(function* () {
      const { node } = yield* cluster()
      const [a, b, Words] = [yield* node(), yield* node(), words({ mode, tags: () => ["tag"] })]
      for (const [round, change] of [Words.remove("a"), Words.invalidateTags("tag"), Words.clear].entries()) {
        expect(yield* b.run(Words.getOrLoad("a", Effect.succeed(`${round}`)))).toBe(`${round}`)
        expect(yield* b.run(Words.get("a"))).toEqual(some(`${round}`))
        yield* a.run(change)
      }
      yield* Effect.all([b.run(Words.set("a", "b's")), a.run(Words.set("a", "a's"))])
      expect(yield* a.run(Words.get("a"))).toEqual(some("a's"))
      expect(yield* b.run(Words.get("a"))).toEqual(mode === "mem" ? none : some("a's"))
    }),
  )

  it.scopedLive("a loader that hangs holds other nodes up for a lease at most, and they fill in its place", () =>
    Effect.gen(function* () {
      const { node } = yield* cluster()
      const [a, b, slow] = [yield* node(), yield* node(brisk), yield* slowLoad("never")]
      yield* Effect.zipRight(Effect.fork(a.run(words().getOrLoad("a", slow.load))), slow.started)
      const filling = Effect.zipRight(words().getOrLoad("a", Effect.succeed("b's")), words({ mode: "redis" }).get("a"))
      expect(yield* eventually(b.run(filling), Option.isSome)).toEqual(some("b's"))
    }),
  )

  it.scopedLive("an entry that no longer decodes is a miss, and is replaced", () =>
    Effect.gen(function* () {
      const { node, redis, key } = yield* cluster()
      const [a, Words] = [yield* node(), words({ mode: "redis" })]
      for (const spoil of [
        (held: string) => held.replace('"good"', "5"),
        (held: string) => held.slice(0, -1),
        () => "?",
      ]) {
        yield* a.run(Words.set("a", "good"))
        const [[shape, held]] = Object.entries(yield* redis((client) => client.hgetall(key('e:words||"a"')))) as [
          [string, string],
        ]
        yield* redis((client) => client.hset(key('e:words||"a"'), shape, spoil(held)))
        const seen = Effect.all([Words.get("a"), Words.getOrLoad("a", Effect.succeed("loaded")), Words.get("a")])
        expect(yield* a.run(seen)).toEqual([none, "loaded", some("loaded")])
      }
    }),
  )

  it.scopedLive("old and new code don't read each other's shapes, but do invalidate them", () =>
    Effect.gen(function* () {
      const { node } = yield* cluster()
      const [a, b] = [yield* node(), yield* node()]
      const Old = NamedCache.make("users", { key: Schema.Int, value: Schema.Struct({ name: Schema.String }) })
      const value = Schema.Struct({ name: Schema.String, email: Schema.optional(Schema.String) })
      const New = NamedCache.make("users", { key: Schema.Int, value })
      yield* a.run(Old.set(1, { name: "old" }))
      expect(yield* b.run(New.getOrLoad(1, Effect.succeed({ name: "new" })))).toEqual({ name: "new" })
      expect(yield* a.run(Old.get(1))).toEqual(some({ name: "old" }))
      yield* b.run(New.remove(1))
      expect(yield* a.run(Old.get(1))).toEqual(none)
    }),
  )

  it.scopedLive("two namespaces don't collide", () =>
    Effect.gen(function* () {
      const [a, b] = [yield* (yield* cluster()).node(), yield* (yield* cluster()).node()]
      yield* Effect.all([a.run(words().set("a", "mine")), b.run(words().set("a", "theirs")), b.run(words().clear)])
      expect(yield* a.run(words().get("a"))).toEqual(some("mine"))
    }),
  )

  it.scopedLive("a stamp that Redis has evicted doesn't bring an entry back, and clearing touches no entry", () =>
    Effect.gen(function* () {
      const { node, redis, key } = yield* cluster()
      const [a, Words] = [yield* node(), words({ mode: "redis" })]
      yield* a.run(Effect.all([Words.set("a", "old"), Words.clear, Words.set("b", "new")]))
      expect(yield* redis((client) => client.exists(key('e:words||"a"')))).toBe(1)
      expect(yield* redis((client) => client.del(key("t:cache:words")))).toBe(1)
      expect(yield* a.run(Words.mget(["a", "b"]))).toEqual([none, none])
      expect(yield* a.run(Effect.zipRight(Words.set("c", "newer"), Words.mget(["a", "b"])))).toEqual([none, none])
    }),
  )

  it.scopedLive("every key but the registry expires", () =>
    Effect.gen(function* () {
      const { node, redis, key } = yield* cluster()
      const [a, Words] = [yield* node(), words({ tags: (word) => [word] })]
      yield* a.run(Effect.all([Words.set("a", "1"), Words.getOrLoad("b", Effect.succeed("2")), Words.get("c")]))
      yield* Effect.ignore(a.run(Words.getOrLoad("d", Effect.fail("no"))))
      const keys = yield* redis((client) => client.keys(key("*")))
      expect(keys).toHaveLength(7)
      expect(yield* Effect.filter(keys, (name) => redis(async (client) => (await client.pttl(name)) < 0))).toEqual([
        key("registry"),
      ])
    }),
  )

  it.scopedLive("peek brings nothing into memory, and get does", () =>
    Effect.gen(function* () {
      const Peeked = NamedCache.make("peeked", { key: Schema.Int, value: Schema.Int })
      const a = yield* (yield* cluster()).node()
      yield* a.run(Effect.all([Peeked.set(1, 1), Peeked.peek(1), Peeked.get(1), Peeked.get(1), Peeked.get(1)]))
      const hits = (layer: CacheMetrics.Tier) =>
        Effect.map(Metric.value(CacheMetrics.hits("peeked", layer)), ({ count }) => count)
      expect(yield* Effect.all([hits("mem"), hits("redis")])).toEqual([2, 1])
    }),
  )

  it.scopedLive("a double delete outlives its writer", () =>
    Effect.gen(function* () {
      const { node, redis, key } = yield* cluster()
      const [writer, reader, Words] = [yield* node(), yield* node(), words({ doubleDelete: "1 hour" })]
      yield* Effect.zipRight(writer.run(Words.remove("a")), writer.stop)
      yield* reader.run(Words.getOrLoad("a", Effect.succeed("lagging")))
      expect(yield* reader.run(Words.get("a"))).toEqual(some("lagging"))
      const [due] = yield* redis((client) => client.zrange(key("later"), 0, -1))
      yield* redis((client) => client.zincrby(key("later"), -3_600_000, due!))
      yield* node()
      yield* eventually(reader.run(Words.get("a")), Option.isNone)
    }),
  )
})
