import { describe, expect, it } from "@effect/vitest"
import { Intent } from "@varve/core"
import { Model, Table } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { query, startPostgres, startReplica } from "@varve/test-support/postgres"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Schema, TestClock } from "effect"
import {
  blog,
  inMemory,
  managed,
  onRedis,
  Posts,
  retitle,
  startNode,
  startProxiedNode,
  titleOf,
  titles,
} from "./harness.js"

const setups = {
  "one process": (url: string) => Effect.map(startNode(url), (node) => [node, node, node] as const),
  ...(hasRedis &&
    Object.fromEntries(
      (["mem", "redis", "all"] as const).map((mode) => {
        const start = (url: string) =>
          startNode(url, onRedis(), { cache: { posts: { entity: { mode }, query: { mode } } } })
        return [`three nodes in mode ${mode}`, (url: string) => Effect.all([start(url), start(url), start(url)])]
      }),
    )),
}

describe.each(Object.entries(setups))("on %s", (_, start) => {
  const firstOf = Effect.map(titles, ([first]) => first!)

  it.scoped("a slow load across a write answers its own reader, but is neither joined nor stored", () =>
    Effect.gen(function* () {
      const [slow, writer, other] = yield* start(yield* blog())
      for (const [name, read] of Object.entries({ get: titleOf(1), select: firstOf })) {
        for (const isJoined of [false, true]) {
          yield* writer.run(retitle(1, "old"))
          const { finish } = yield* slow.stall(read)
          yield* writer.run(retitle(1, "new"))
          if (isJoined) expect([name, yield* slow.run(read)]).toEqual([name, "new"])
          expect(yield* finish).toBe("old")
          // The row comes first: a select that stored what it saw would have put it in the entity cache.
          for (const node of [other, slow])
            expect(yield* node.run(Effect.all([titleOf(1), read]))).toEqual(["new", "new"])
        }
      }
    }),
  )

  it.scoped(
    "a select whose row has changed under its list of ids runs again, and gives no row that fails its condition",
    () =>
      Effect.gen(function* () {
        const url = yield* blog()
        const [node] = yield* start(url)
        const unstarred = Posts.select({ where: { stars: 0 }, orders: [["id", "asc"]] })
        yield* node.warm(unstarred)
        // A write that has committed but has yet to invalidate, and another select that comes upon its row.
        yield* query(url, "update posts set stars = 5 where id = 1")
        yield* node.run(Posts.select({ where: { stars: 5 } }))
        expect((yield* node.run(unstarred)).map(({ id, stars }) => [id, stars])).toEqual([[2, 0]])
        expect(yield* node.cost(unstarred)).toBe(0)
      }),
  )
})

it.scoped("a select whose rows have left memory runs again", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog(), inMemory(), { cache: { posts: { entity: { mem: { max: 2 } } } } })
    yield* Effect.zipRight(node.warm(titles), node.run(Posts.get({ id: 3 })))
    expect([yield* node.cost(titles), yield* node.run(titles)]).toEqual([1, ["first", "second"]])
  }),
)

it.scoped.skipIf(!hasRedis)("a write between reading a list of ids and reading its rows gives no mixed result", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const [writer, reader] = [yield* startNode(url, onRedis()), yield* startProxiedNode(url)]
    const unstarred = Effect.map(Posts.select({ where: { stars: 0 } }), (rows) => rows.map(({ id }) => id))
    const held = yield* Effect.makeLatch()
    yield* writer.warm(unstarred)
    yield* reader.proxy.tap((chunk, direction, link) => {
      if (direction === "toClient" || !chunk.includes("public.posts|")) return
      link.freeze()
      held.unsafeOpen()
    })
    const reading = yield* Effect.zipLeft(Effect.fork(reader.run(unstarred)), held.await)
    const writing = yield* Effect.fork(writer.run(Posts.update({ id: 1 }, { stars: 5 })))
    yield* eventually(writer.run(Posts.getOrFail({ id: 1 })), ({ stars }) => stars === 5)
    yield* Effect.zipRight(reader.proxy.heal, writing)
    expect(yield* reading).toEqual([2])
  }),
)

it.scoped("with a replica paused, only uncached reads and models that opt in are behind, and those catch up", () =>
  Effect.gen(function* () {
    const primary = yield* startPostgres()
    yield* query(
      primary.url,
      `create table posts (${managed}, title text, stars int); insert into posts (title, stars) values ('old', 0);
      create view shown as select * from posts`,
    )
    const replica = yield* startReplica(primary)
    const start = startNode(primary.url, inMemory(), { reads: [replica.url], replicas: { maxLag: "1 hour" } })
    const [node, second] = [yield* start, yield* start]
    const inService = Effect.sync(() => [node, second].every(({ source }) => source.inService().length > 0))
    yield* eventually(inService)
    const Lagging = Model.make(Table.make("posts", { title: Schema.String, stars: Schema.Int }), {
      cache: { fillFrom: "replica" },
    })
    const title = <E, R>(read: Effect.Effect<{ readonly title: string }, E, R>) =>
      node.run(Intent.read(Effect.map(read, (row) => row.title)))

    yield* query(replica.url, "select pg_wal_replay_pause()")
    yield* eventually(
      query(replica.url, "select where pg_get_wal_replay_pause_state() = 'paused'"),
      (rows) => rows.length > 0,
    )
    yield* node.run(Lagging.update({ id: 1 }, { title: "new" }))
    yield* eventually(title(Posts.getOrFail({ id: 1 }, { cache: false })), (seen) => seen === "old")
    expect(yield* title(Lagging.getOrFail({ id: 1 }))).toBe("old")
    expect(yield* title(Posts.getOrFail({ id: 1 }))).toBe("new")
    expect(yield* node.run(Intent.read(titles))).toEqual(["new"])

    // Writes to the table under a view aren't repeated for its sake, so it may not keep what a replica says.
    const Shown = Model.make(Table.make("shown", { title: Schema.String }), { cache: { fillFrom: "replica" } })
    expect(yield* title(Shown.getOrFail({ id: 1 }))).toBe("new")

    // A node that may not cache falls back to a writer too.
    yield* eventually(
      second.run(Intent.read(Posts.getOrFail({ id: 1 }, { cache: false }))),
      (row) => row.title === "old",
    )
    expect(yield* second.run(Intent.read(Effect.all([titleOf(1), titles])))).toEqual(["new", ["new"]])

    yield* query(replica.url, "select pg_wal_replay_resume()")
    yield* eventually(query(replica.url, "select from posts where title = 'new'"), (rows) => rows.length > 0)
    expect(yield* title(Lagging.getOrFail({ id: 1 }))).toBe("old")
    yield* TestClock.adjust("3 seconds")
    expect(yield* title(Lagging.getOrFail({ id: 1 }))).toBe("new")
  }),
)
