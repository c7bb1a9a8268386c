import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Database, Migration, Migrator, Model, ModelCache, Relation, Table, Transaction } from "@varve/sql"
import { query } from "@varve/test-support/postgres"
import { Context, Effect, Layer, Schema, TestClock } from "effect"
import { blog, inMemory, managed, Post, Posts, retitle, startNode, titleOf, titles } from "./harness.js"

/** Tables with a row each, and a way to change all those rows as a trigger would: unseen. */
const triggered = Effect.fnUntraced(function* (...names: ReadonlyArray<string>) {
  const each = (statement: (name: string) => string) => names.map(statement).join(";")
  const url = yield* blog(
    each((name) => `create table ${name} (${managed}, n int); insert into ${name} (n) values (0)`),
  )
  return {
    node: yield* startNode(url),
    bump: query(
      url,
      each((name) => `update ${name} set n = n + 1`),
    ),
  }
})
const counter = (name: string) => Table.make(name, { n: Schema.Int })
const seen = (model: Model.Model<ReturnType<typeof counter>>) =>
  Effect.map(Effect.all([model.getOrFail({ id: 1 }), model.select({ columns: ["n"] })]), ([row, [listed]]) => [
    row.n,
    listed!.n,
  ])

it.scoped("modelsClear and modelsClearedBy are followed, also in a cycle", () =>
  Effect.gen(function* () {
    const { node, bump } = yield* triggered("a", "b", "c", "d")
    const [a, b, c] = [counter("a"), counter("b"), counter("c")]
    const A = Model.make(a, { cache: { modelsClear: [b] } })
    const C = Model.make(c, { cache: { modelsClearedBy: [b], modelsClear: [A] } })
    const all = Effect.forEach([A, Model.make(b), C, Model.make(counter("d"))], seen)
    yield* Effect.all([node.warm(all), bump, node.run(A.insert({ n: 1 }))])
    expect(yield* node.run(all)).toEqual([
      [1, 1],
      [1, 1],
      [1, 1],
      [0, 0],
    ])
  }),
)

it.scoped("modelsClearedByFn is told what changed, and picks a shard, with or without its rows", () =>
  Effect.gen(function* () {
    class Shard extends Context.Reference<Shard>()("settings/Shard", { defaultValue: () => "a" }) {}
    const { node, bump } = yield* triggered("a", "b", "c", "source")
    const Source = Model.make(counter("source"), { name: "Source" })
    const told: Array<ModelCache.Changed> = []
    const Shards = Model.make(Table.make("shards" as string, { n: Schema.Int }, { computedName: Shard }), {
      cache: {
        modelsClearedBy: [Source],
        modelsClearedByFn: (changed) => (told.push(changed), [{}, { table: "b", rows: true }]),
      },
    })
    const all = Effect.forEach(["a", "b", "c"], (name) => Effect.provideService(seen(Shards), Shard, name))
    yield* Effect.all([node.warm(all), bump, node.run(Source.insert({ n: 1 }))])
    expect(yield* node.run(all)).toEqual([
      [0, 1],
      [1, 1],
      [0, 0],
    ])
    expect(told).toEqual([{ model: "Source", table: "source", tenant: "default" }])
  }),
)

it.scoped("a read with a raw fragment is cached only if it names its tables", () =>
  Effect.gen(function* () {
    const { node } = yield* triggered("a")
    const where = { _and_: [node.sql`exists (select from a where n > 0)`] }
    expect(yield* node.cost(Effect.replicateEffect(Posts.count({ where }), 2))).toBe(2)
    const named = Posts.count({ where, reads: ["a"] })
    yield* Effect.zipRight(node.warm(named), node.run(Model.make(counter("a")).insert({ n: 1 })))
    expect(yield* node.run(named)).toBe(2)
  }),
)

it.scoped("raw SQL that may write clears the datasource, or only the tables that it names", () =>
  Effect.gen(function* () {
    const { node } = yield* triggered("a")
    const { sql } = node
    const other = seen(Model.make(counter("a")))
    const warm = node.warm(Effect.all([titleOf(1), other]))
    yield* Effect.zipRight(warm, node.run(sql`select * from posts`))
    expect(yield* node.cost(titleOf(1))).toBe(0)
    yield* node.run(sql`update posts set title = 'raw'`)
    expect([yield* node.run(titleOf(1)), yield* node.cost(other)]).toEqual(["raw", 2])
    for (const table of [Posts, Post, "public.posts"]) {
      const title = `${yield* node.run(titleOf(1))}!`
      yield* Effect.zipRight(warm, node.run(ModelCache.writes(sql`update posts set title = ${title}`, [table])))
      expect([yield* node.run(titleOf(1)), yield* node.cost(other)]).toEqual([title, 0])
    }
    yield* Effect.flip(node.run(sql`begin; update posts set title = 'partly'; commit; select 1 / 0`))
    expect(yield* node.run(titleOf(1))).toBe("partly")
  }),
)

it.scoped("a reserved connection's write is invalidated though the transaction around it rolls back", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    const aside = Effect.flatMap(node.sql.reserve, (connection) =>
      connection.executeValues("update posts set title = 'aside'", []),
    )
    yield* node.warm(titleOf(1))
    yield* Effect.flip(node.run(Transaction.run(Effect.zipRight(Effect.scoped(aside), Effect.fail("undo")))))
    expect(yield* node.run(titleOf(1))).toBe("aside")
  }),
)

it.scoped(
  "a cache can be switched off for a model, by configuration or for a call, and its writes still invalidate",
  () =>
    Effect.gen(function* () {
      const node = yield* startNode(yield* blog(), inMemory(), {
        cache: { off: false, on: { entity: true }, half: { query: false } },
      })
      const costs = (model: typeof Posts, params: { readonly cache?: ModelCache.Bypass } = {}) =>
        Effect.forEach([Effect.asVoid(model.get({ id: 1 }, params)), Effect.asVoid(model.select(params))], (read) =>
          Effect.zipRight(node.run(read), node.cost(read)),
        )
      const Uncached = Model.make(Post, { cache: false })
      expect(yield* costs(Uncached)).toEqual([1, 1])
      expect(yield* costs(Model.make(Post, { cache: { entity: false } }))).toEqual([1, 0])
      expect(yield* costs(Model.make(Post, { name: "off" }))).toEqual([1, 1])
      expect(yield* costs(Model.make(Post, { name: "on", cache: false }))).toEqual([0, 1])
      expect(yield* costs(Model.make(Post, { name: "half" }))).toEqual([0, 1])
      expect(yield* costs(Posts, { cache: false })).toEqual([1, 1])
      expect(yield* costs(Posts, { cache: { entity: false } })).toEqual([1, 0])
      yield* Effect.zipRight(node.warm(titleOf(1)), node.run(Uncached.update({ id: 1 }, { title: "new" })))
      expect(yield* node.run(titleOf(1))).toBe("new")
    }),
)

it.scoped("a migration step that runs outside an update leaves nothing stale", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    const step = (title: string) => Migration.sql(`update posts set title = '${title}'`)
    const ways = {
      alone: step("alone"),
      transaction: Transaction.run(step("transaction")),
      init: Migrator.run([Migration.module("blog", [{ version: 1, init: step("init") }])]),
    }
    yield* node.run(Migrator.run([Migration.module("blog", [{ version: 1 }])]))
    for (const [title, way] of Object.entries(ways)) {
      yield* Effect.zipRight(node.warm(titles), node.run<void, unknown, Database.Database>(way))
      expect(yield* node.run(titles)).toEqual([title, title])
    }
  }),
)

it.scoped("manual eviction forgets some rows, a table, or everything", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const node = yield* startNode(url)
    const reads = Effect.all([titleOf(1), titleOf(2), Posts.count({ where: { title: "first" } })])
    const after = (title: string, evict: Effect.Effect<void, unknown, Database.Database>) =>
      Effect.all([node.warm(reads), query(url, `update posts set title = '${title}'`), node.run(evict)]).pipe(
        Effect.zipRight(node.run(reads)),
      )
    expect(yield* after("a", Posts.cache.evict([1]))).toEqual(["a", "second", 0])
    expect(yield* after("first", Posts.cache.clear)).toEqual(["first", "first", 2])
    expect(yield* after("c", ModelCache.clearAll())).toEqual(["c", "c", 0])
  }),
)

it.scoped("double delete repeats an invalidation after 3 seconds, whichever of the table's models writes", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const node = yield* startNode(url)
    const table = Table.make("posts", { title: Schema.String })
    Model.make(table, { cache: { doubleDelete: true } })
    yield* node.run(Model.make(table).update({ id: 1 }, { title: "new" }))
    yield* Effect.all([node.warm(titles), TestClock.adjust(2999)])
    expect(yield* node.cost(titles)).toBe(0)
    yield* TestClock.adjust(1)
    expect(yield* node.cost(titles)).toBe(1)
    yield* Effect.all([node.run(retitle(1, "once")), node.warm(titles), TestClock.adjust(3000)])
    expect(yield* node.cost(titles)).toBe(0)
  }),
)

it.scoped("double delete that the configuration gives one model also follows the writes of the table's others", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog(), inMemory(), { cache: { feed: { doubleDelete: true } } })
    const table = Table.make("posts", { title: Schema.String })
    const feed = Model.make(table, { name: "feed" }).select()
    yield* node.run(Model.make(table).update({ id: 1 }, { title: "new" }))
    yield* Effect.all([node.warm(feed), TestClock.adjust(3000)])
    expect(yield* node.cost(feed)).toBe(1)
  }),
)

it.scoped("double delete that the configuration gives a relation's table follows the writes of a renamed model", () =>
  Effect.gen(function* () {
    const url = yield* blog(`create table pins (${managed}, post_id int); insert into pins (post_id) values (1)`)
    const node = yield* startNode(url, inMemory(), { cache: { posts: { doubleDelete: true } } })
    const [post, pin] = [Table.make("posts", { title: Schema.String }), Table.make("pins", { postId: Schema.Int })]
    const relations = Relation.graph(Relation.of(pin, { post: Relation.belongsTo(post, "postId") }))
    const pinned = Model.make(pin, { relations }).get({ id: 1 }, { include: { post: true } })
    yield* node.run(Model.make(post, { name: "Articles" }).update({ id: 1 }, { title: "new" }))
    yield* Effect.all([node.warm(pinned), TestClock.adjust(3000)])
    expect(yield* node.cost(pinned)).toBe(1)
  }),
)

it.scoped.each(["notes", "posts_notes"])("with replicas, a cascade to %s is invalidated twice", (name) =>
  Effect.gen(function* () {
    const url = yield* blog(`create table ${name} (${managed}, n int references posts on delete cascade)`)
    const node = yield* startNode(url, inMemory(), { reads: [url] })
    const count = Model.make(counter(name), { cache: { fillFrom: "replica" } }).count()
    yield* node.run(Posts.delete({ id: 1 }, { hard: true }))
    yield* Effect.all([node.warm(count), TestClock.adjust(3000)])
    expect(yield* node.cost(count)).toBe(1)
  }),
)

it.scoped("bad settings are refused by name, in a model and in the configuration", () =>
  Effect.gen(function* () {
    expect(() => Model.make(Post, { cache: { query: { mem: { max: -1 } } } })).toThrow(
      `"posts.query" are wrong: mem.max`,
    )
    expect(() => Model.make(Post, { cache: { modelsClearedByFn: () => [] } })).toThrow("needs modelsClearedBy")
    const layer = Database.layer({ url: yield* blog(), cache: { posts: { entity: { redis: { ttl: 0 } } } } })
    const error = yield* Effect.flip(Layer.build(Layer.provide(layer, Cache.layerNone)))
    expect(error.message).toContain(`"posts.entity" are wrong: redis.ttl`)
  }),
)

it.scoped("modelsClear keeps fresh the models of one table that differ in their tenant column", () =>
  Effect.gen(function* () {
    const url = yield* blog("alter table posts add reader text default 'reader'")
    const node = yield* startNode(url, inMemory(), { tenants: true })
    const read = Table.make("posts", { title: Schema.String }, { columns: { tenantId: "reader" } })
    const Written = Model.make(Table.make("posts", { title: Schema.String }), { cache: { modelsClear: [read] } })
    const post = Tenant.provide(Model.make(read).getOrFail({ id: 1 }), "reader")
    yield* Effect.zipRight(
      node.warm(post),
      node.run(Tenant.provide(Written.update({ id: 1 }, { title: "new" }), "default")),
    )
    expect((yield* node.run(post)).title).toBe("new")
  }),
)
