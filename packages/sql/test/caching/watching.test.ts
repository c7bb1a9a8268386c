import { describe, expect, it } from "@effect/vitest"
import { Migration, Model, Table, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Schema } from "effect"
import { blog, managed, type Node, onRedis, Posts, retitle, startNode, titleOf, titles } from "./harness.js"

const Notes = Model.make(Table.make("notes", { text: Schema.String }))
const notes = `create table notes (${managed}, text text not null, post_id int references posts on delete cascade);
  insert into notes (text, post_id) values ('a note', 1)`
const texts = Effect.map(Notes.select({ orders: ["id"] }), (rows) => rows.map(({ text }) => text))

const watching = (url: string, table = "posts") =>
  Effect.tap(startNode(url), (node) => node.run(Migration.watchTable(table)))

const comesToSee = <A, E, R>(node: Node, read: Effect.Effect<A, E, R>, expected: A) =>
  eventually(node.run(read), (seen) => JSON.stringify(seen) === JSON.stringify(expected))

const listeners = (url: string) =>
  query(url, "select pid from pg_stat_activity where datname = current_database() and query like 'LISTEN %'")

it.scoped.each([
  ["an update", "update posts set title = 'outside' where id = 1", ["outside", "second"]],
  ["an insert", "insert into posts (title) values ('third')", ["first", "second", "third"]],
  ["a delete", "delete from posts where id = 1", ["second"]],
  ["TRUNCATE", "truncate posts", []],
  ["COPY", "copy posts (title) from program 'echo copied'", ["first", "second", "copied"]],
  ["a load with triggers off", "set session_replication_role = replica; delete from posts", []],
] as const)("%s from outside reaches the cache, which then fills again", ([, text, expected]) =>
  Effect.gen(function* () {
    const url = yield* blog()
    const node = yield* watching(url)
    const first = Effect.map(Posts.get({ id: 1 }), (row) => (row._tag === "Some" ? [row.value.title] : []))
    yield* node.warm(Effect.all([titles, first]))
    yield* query(url, text)
    yield* comesToSee(node, Effect.all([titles, first]), [expected, expected.slice(0, 1).filter((t) => t !== "second")])
    yield* node.warm(titles)
    expect(yield* node.run(titles)).toEqual(expected)
  }),
)

it.scoped("only a node that reads a watched table listens, and other tables keep their entries", () =>
  Effect.gen(function* () {
    const url = yield* blog(notes)
    const node = yield* watching(url, "notes")
    yield* node.warm(titles)
    expect(yield* listeners(url)).toHaveLength(0)
    yield* node.warm(texts)
    expect(yield* listeners(url)).toHaveLength(1)
    yield* query(
      url,
      "update posts set title = 'unseen'; insert into notes (text) select 'bulk' from generate_series(1, 20000)",
    )
    yield* comesToSee(node, Notes.count(), 20_001)
    expect(yield* node.run(titles)).toEqual(["first", "second"])
  }),
)

it.scoped("Varve's own writes evict only their rows, but what its triggers write is reported", () =>
  Effect.gen(function* () {
    const url = yield* blog(`${notes};
      create function annotate() returns trigger language plpgsql as $$ begin update notes set text = new.title; return null; end $$;
      create trigger annotate after update on posts for each row execute function annotate()`)
    const node = yield* watching(url)
    yield* node.run(Migration.watchTable("notes"))
    yield* node.warm(Effect.all([titleOf(2), texts]))
    yield* node.run(retitle(1, "own"))
    // Reports arrive in order, so one of the posts would have come by the time that the notes are cached again.
    yield* comesToSee(node, texts, ["own"])
    yield* node.warm(texts)
    expect(yield* node.cost(titleOf(2))).toBe(0)
  }),
)

it.scoped("a cascade from a table that isn't watched is reported", () =>
  Effect.gen(function* () {
    const url = yield* blog(notes)
    const node = yield* watching(url, "notes")
    yield* node.warm(texts)
    yield* query(url, "delete from posts")
    expect(yield* comesToSee(node, texts, [])).toEqual([])
  }),
)

it.scoped("a write straight to a partition is seen through its table, and through a view", () =>
  Effect.gen(function* () {
    const url = yield* blog(`
      create table "Odd ' events" (kind text) partition by list (kind);
      create table rest partition of "Odd ' events" default;
      create view recent as select * from "Odd ' events"`)
    const node = yield* watching(url, "Odd ' events")
    const counts = Effect.forEach(["Odd ' events", "recent"], (name) =>
      Model.make(Table.make(name, { kind: Schema.String }, { managed: false, key: "kind" })).count(),
    )
    yield* node.warm(counts)
    yield* query(url, "insert into rest values ('new')")
    yield* comesToSee(node, counts, [1, 1])

    const refusals = yield* Effect.forEach(["recent", "rest", "missing"], (name) =>
      Effect.map(Effect.flip(node.run(Migration.watchTable(name))), ({ message }) => message),
    )
    expect(refusals).toEqual(
      ["recent is not a table", "rest is part of another table", '"missing" does not exist'].map((text) =>
        expect.stringContaining(text),
      ),
    )
  }),
)

it.scoped("the steps can be repeated, and undone", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const node = yield* watching(url)
    const triggers = Effect.map(
      query(url, "select from pg_trigger where tgrelid = 'posts'::regclass"),
      (all) => all.length,
    )
    yield* node.run(Transaction.run(Migration.watchTable("posts")))
    expect(yield* triggers).toBe(1)
    yield* node.run(Effect.repeatN(Migration.unwatchTable("posts"), 1))
    expect(yield* triggers).toBe(0)
  }),
)

it.scoped.each(["cut", "freeze"] as const)(
  "with the listening connection lost (%s), the table is read from the database, and is cleared on its return",
  (harm) =>
    Effect.gen(function* () {
      const url = yield* blog(notes)
      const proxy = yield* startProxy(url)
      const links = new Set<Record<typeof harm, () => void>>()
      let isHarmed = false
      yield* proxy.tap((chunk, _, link) => {
        if (chunk.includes('LISTEN "')) links.add(link)
        if (isHarmed && links.has(link)) link[harm]()
      })
      const node = yield* watching(proxy.url)
      yield* node.warm(Effect.all([titleOf(1), texts]))

      isHarmed = true
      yield* query(url, "update posts set title = 'unheard'")
      yield* eventually(Effect.sync(() => node.log.length))
      expect(yield* node.run(titleOf(1))).toBe("unheard")
      expect([yield* node.cost(titleOf(1)), yield* node.cost(texts)]).toEqual([1, 0])

      yield* proxy.heal
      yield* node.warm(titleOf(1))
      expect(yield* node.run(titleOf(1))).toBe("unheard")
      expect(node.log).toEqual(
        ["are not cached until it can listen again", "are cached again"].map((text) => expect.stringContaining(text)),
      )
    }),
)

describe.skipIf(!hasRedis)("with Redis", () => {
  it.scoped("a change reaches every node, and one made while no node ran is not served from Redis", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const nodes = [yield* startNode(url, onRedis()), yield* startNode(url, onRedis())]
      yield* nodes[0]!.run(Migration.watchTable("posts"))
      for (const node of nodes) yield* node.warm(titleOf(1))
      yield* query(url, "update posts set title = 'outside'")
      for (const node of nodes) yield* Effect.zipRight(comesToSee(node, titleOf(1), "outside"), node.warm(titleOf(1)))

      // It keeps the cache's generation alive, but never reads the table.
      yield* startNode(url, onRedis())
      for (const node of nodes) yield* node.stop
      yield* query(url, "update posts set title = 'meanwhile'")
      const late = yield* startNode(url, onRedis())
      expect(yield* late.run(titleOf(1))).toBe("meanwhile")
      yield* late.warm(titleOf(1))
      expect(yield* late.run(titleOf(1))).toBe("meanwhile")
    }),
  )
})
