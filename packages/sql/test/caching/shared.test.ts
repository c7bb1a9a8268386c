import { describe, expect, it } from "@effect/vitest"
import { CacheMetrics, NamedCache } from "@varve/cache"
import { Model, Table, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { query } from "@varve/test-support/postgres"
import { hasRedis } from "@varve/test-support/redis"
import { Array, Effect, Metric, Schema } from "effect"
import { randomUUID } from "node:crypto"
import { comments, everyRead } from "./everyRead.js"
import { blog, onRedis, Post, Posts, retitle, startNode, startProxiedNode, titleOf, titles } from "./harness.js"

describe.skipIf(!hasRedis)("on Redis", () => {
  it.scoped("what one node has read costs another no statement", () =>
    Effect.gen(function* () {
      const url = yield* blog(comments)
      const [a, b] = [yield* startNode(url, onRedis()), yield* startNode(url, onRedis())]
      const cold = yield* a.run(everyRead)
      expect(yield* b.run(everyRead)).toStrictEqual(cold)
      expect(b.statements).toEqual([])
    }),
  )

  it.scoped("1,000 misses on three nodes send one statement, for a row and for a select", () =>
    Effect.gen(function* () {
      const nodes = yield* Effect.replicateEffect(startNode(yield* blog(), onRedis()), 3)
      for (const read of [Effect.asVoid(titleOf(1)), Effect.asVoid(titles)]) {
        yield* Effect.all(
          Array.makeBy(1000, (i) => nodes[i % 3]!.run(read)),
          { concurrency: "unbounded" },
        )
      }
      expect(nodes.flatMap(({ statements }) => statements)).toHaveLength(2)
    }),
  )

  it.scoped("an mget of more keys than one script takes is stored and found whole", () =>
    Effect.gen(function* () {
      const url = yield* blog("insert into posts (title) select n from generate_series(3, 1100) n")
      const [a, b] = [yield* startNode(url, onRedis()), yield* startNode(url, onRedis())]
      const many = Posts.mget(Array.range(1, 1200))
      const cold = yield* a.run(many)
      expect([yield* b.run(many), b.statements]).toEqual([cold, []])
    }),
  )

  it.scoped("two databases don't collide, though one is a copy of the other", () =>
    Effect.gen(function* () {
      const [one, other] = [yield* blog(), yield* blog("update posts set title = 'other'")]
      const a = yield* startNode(one, onRedis())
      yield* (yield* startNode(other, onRedis())).stop
      const [fence] = yield* query(one, "select id, epoch from _varve.fence")
      yield* query(other, `update _varve.fence set id = '${fence!.id}', epoch = '${fence!.epoch}'`)
      const b = yield* startNode(other, onRedis())
      yield* a.warm(titleOf(1))
      expect(yield* b.run(titleOf(1))).toBe("other")
      yield* b.run(retitle(1, "changed"))
      expect(yield* a.cost(titleOf(1))).toBe(0)
    }),
  )

  it.scoped("apps on two databases don't read each other's named caches, even in one namespace", () =>
    Effect.gen(function* () {
      const options = { namespace: randomUUID() }
      const [a, b] = [
        yield* startNode(yield* blog(), onRedis(options)),
        yield* startNode(yield* blog(), onRedis(options)),
      ]
      const Words = NamedCache.make("words", { key: Schema.Int, value: Schema.String })
      yield* a.run(Words.getOrLoad(1, Effect.succeed("a's")))
      expect(yield* b.run(Words.getOrLoad(1, Effect.succeed("b's")))).toBe("b's")
    }),
  )

  it.scoped("a writer gives its connection back before it waits for other nodes", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const [writer, slow] = [yield* startNode(url, onRedis(), { pool: { max: 1 } }), yield* startProxiedNode(url)]
      const writes = { alone: retitle(1, "alone"), within: Transaction.run(retitle(1, "within")) }
      for (const [title, write] of Object.entries(writes)) {
        yield* slow.proxy.freeze
        const writing = yield* Effect.fork(writer.run(write))
        yield* eventually(writer.run(Posts.getOrFail({ id: 1 }, { cache: false })), (row) => row.title === title)
        expect(writing.unsafePoll()).toBeNull()
        yield* Effect.zipRight(slow.proxy.heal, writing)
      }
    }),
  )

  it.scoped("old and new code don't read each other's rows, but do invalidate them", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const Old = Model.make(Table.make("posts", { title: Schema.String }))
      const [a, b] = [yield* startNode(url, onRedis()), yield* startNode(url, onRedis())]
      yield* a.warm(Old.get({ id: 1 }))
      expect(yield* b.run(Posts.getOrFail({ id: 1 }))).toMatchObject({ stars: 0 })
      yield* a.run(Old.update({ id: 1 }, { title: "by old" }))
      expect(yield* b.run(titleOf(1))).toBe("by old")
      yield* a.warm(Old.get({ id: 1 }))
      yield* b.run(retitle(1, "by new"))
      expect(yield* a.run(Old.getOrFail({ id: 1 }))).toMatchObject({ title: "by new" })
    }),
  )

  it.scoped("hits, misses, loads and invalidations are counted for each cache and layer", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const Counted = Model.make(Post, { name: "counted" })
      const [a, b] = [yield* startNode(url, onRedis()), yield* startNode(url, onRedis())]
      for (const node of [a, a, a, b]) yield* node.run(Counted.get({ id: 1 }))
      yield* a.run(Counted.delete({ id: 1 }))
      const counts = (layer: CacheMetrics.Tier) =>
        Effect.forEach(
          [CacheMetrics.hits, CacheMetrics.misses, CacheMetrics.loads, CacheMetrics.invalidations],
          (counter) => Effect.map(Metric.value(counter("counted.entity", layer)), ({ count }) => count),
        )
      expect(yield* counts("mem")).toEqual([2, 2, 2, 1])
      expect(yield* counts("redis")).toEqual([1, 1, 1, 1])
    }),
  )
})
