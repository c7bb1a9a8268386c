// The inside of the checks of growth. Each operation takes a size, and makes sure that it did the work that it timed.
import { SqlClient } from "@effect/sql"
import { Model, Table } from "@varve/sql"
import { Array as Arr, Effect, Schema, Stream } from "effect"
import { equal, ok } from "node:assert/strict"
import { likeAt } from "../blog/keys.js"
import { Likes, lookupsOf, storage } from "../blog/varve.js"
import { fiberDriver } from "../contestant/fibers.js"
import { sum } from "../harness/statistics.js"

const millisOf = Effect.fnUntraced(function* (effect) {
  const began = performance.now()
  yield* effect
  return performance.now() - began
})

const bulk = Effect.fnUntraced(function* (size) {
  // Or compiling would count against the smaller size, and hide growth.
  const warmUp = 20_000
  yield* Likes.insertBulk(Arr.makeBy(warmUp, likeAt))
  const values = Arr.makeBy(size, likeAt)
  const millis = yield* millisOf(Effect.suspend(() => Likes.insertBulk(values)))
  equal(yield* Likes.count(), warmUp + size)
  return { microsPerRow: (millis * 1000) / size }
})

const stream = Effect.fnUntraced(function* (size) {
  const sql = yield* SqlClient.SqlClient
  yield* sql`insert into likes (article_id, user_id) select n, n from generate_series(1, ${size}::integer) n`
  const peak = { live: 0, rss: 0 }
  const stride = Math.floor(size / 10)
  const sample = () => {
    globalThis.gc()
    const { heapUsed, external, rss } = process.memoryUsage()
    peak.live = Math.max(peak.live, heapUsed + external)
    peak.rss = Math.max(peak.rss, rss)
  }
  const count = yield* Stream.runFold(Likes.stream(), 0, (count) => {
    if ((count + 1) % stride === 0) sample()
    return count + 1
  })
  equal(count, size)
  return peak
})

const invalidation = Effect.fnUntraced(function* (size) {
  const Users = Model.make(Table.make("users", { name: Schema.String }), {
    cache: { query: { mem: { max: size, ttl: "1 day" }, redis: { ttl: "1 day" } } },
  })
  const ask = (index) => Users.count({ where: { id: 1, name: `Name ${index}` } })
  const rename = (index) => Users.update({ id: 1 }, { name: `Name ${index}` })
  const askAll = (stride) =>
    Effect.forEach(
      Arr.range(0, 31),
      (lane) =>
        Effect.loop(lane * stride, {
          while: (index) => index < size,
          step: (index) => index + 32 * stride,
          body: ask,
          discard: true,
        }),
      { concurrency: "unbounded" },
    )
  const memoryHits = () => lookupsOf(["users.query"])["users.query/memory"]

  yield* Effect.forEach(Arr.range(1, 2000), (index) => rename(-index), { discard: true })
  yield* askAll(1)
  const hitsBefore = memoryHits()
  yield* askAll(Math.floor(size / 1000))
  ok(memoryHits() - hitsBefore >= 1000, "The queries were not all cached.")

  // Collecting a large heap can outlast the cache's lease, which then needs time to be renewed.
  globalThis.gc()
  yield* Effect.sleep("2 seconds")
  // Only the first write finds them all valid. The mean takes in its cost, and any that it puts off.
  const times = yield* Effect.forEach(Arr.range(1, 200), (index) => millisOf(rename(index)))
  equal(yield* ask(200), 1, "A cached query outlived the writes.")
  return { first: times[0], mean: sum(times) / times.length }
})

export const start = async (settings) => ({
  operations: { bulk, stream, invalidation },
  driver: await fiberDriver(storage(settings)),
})
