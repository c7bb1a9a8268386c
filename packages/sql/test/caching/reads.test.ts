import { SqlClient } from "@effect/sql"
import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Database, Model, Table } from "@varve/sql"
import { startProxy } from "@varve/test-support/proxy"
import { DateTime, Effect, Layer, Option, Schema, TestClock } from "effect"
import { Comments, comments, everyRead } from "./everyRead.js"
import { blog, inMemory, managed, Posts, retitle, startNode, titleOf, titles } from "./harness.js"

it.scoped("a warm read of any kind sends nothing to PostgreSQL, and equals the cold one", () =>
  Effect.gen(function* () {
    const proxy = yield* startProxy(yield* blog(comments))
    const node = yield* startNode(proxy.url)
    const cold = yield* node.run(everyRead)
    const sent: Array<string> = []
    yield* proxy.tap((chunk) => void sent.push(String(chunk)))
    expect(yield* node.run(everyRead)).toStrictEqual(cold)
    expect(sent).toEqual([])
    yield* node.run(Posts.count({ cache: false }))
    expect(sent).not.toEqual([])
  }),
)

it.scoped("a select fills the entity cache, and mget asks only for what is missing", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog(comments))
    yield* node.run(Posts.select({ where: { title: "first" } }))
    expect(yield* node.cost(titleOf(1))).toBe(0)
    expect(yield* node.cost(Posts.mget([1, 2]))).toBe(1)
    expect(node.statements.at(-1)).toContain(`"id" = $1`)
    expect(yield* node.cost(Comments.select({ include: { post: true } }))).toBe(1)
  }),
)

it.scoped("a write evicts its own rows and no others, and an insert ends a cached absence", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    yield* node.run(Posts.mget([1, 2, 3]))
    yield* node.run(Effect.all([retitle(1, "new"), Posts.insert({ title: "third", stars: 0 })]))
    expect(yield* node.cost(titleOf(2))).toBe(0)
    expect(yield* node.run(Effect.all([titleOf(1), titleOf(3)]))).toEqual(["new", "third"])
  }),
)

it.scoped("a select of deleted rows doesn't bring them back for get", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    yield* node.run(Posts.delete({ id: 1 }))
    yield* node.warm(Posts.select({ deleted: "include" }))
    expect(yield* node.run(Posts.get({ id: 1 }))).toEqual(Option.none())
  }),
)

it.scoped("a hit has the miss's values and types, and no caller can change what another gets", () =>
  Effect.gen(function* () {
    const fields = {
      at: Schema.Date,
      bytes: Schema.Uint8ArrayFromSelf,
      doc: Schema.Struct({ list: Schema.Array(Schema.Int) }),
    }
    const Plain = Model.make(Table.make("things", { ...fields, big: Schema.BigIntFromSelf }))
    const Classy = Model.make(Table.make("things", { at: Schema.DateTimeUtcFromDate }))
    const node = yield* startNode(
      yield* blog(`create table things (${managed}, at timestamptz, bytes bytea, doc jsonb, big bigint);
        insert into things (at, bytes, doc, big) values ('2020-01-01 00:00:00.123456Z', '\\x0102', '{"list":[1]}', 9007199254740993)`),
    )
    const truth = yield* node.run(Plain.getOrFail({ id: 1 }, { cache: false }))
    for (const read of [Plain.getOrFail({ id: 1 }), Effect.map(Plain.select(), (rows) => rows[0]!)]) {
      for (let round = 0; round < 3; round++) {
        const row = yield* node.run(read)
        expect(row).toStrictEqual(truth)
        expect(yield* node.run(Plain.count({ where: { at: row.at }, cache: false }))).toBe(1)
        row.at.setTime(0)
        row.bytes.fill(9)
        Object.assign(row.doc.list, [7])
        Object.assign(row, { big: 0n })
      }
    }
    yield* node.warm(Classy.getOrFail({ id: 1 }))
    const [one, other] = yield* node.run(Effect.replicateEffect(Classy.getOrFail({ id: 1 }), 2))
    expect(one!.at).not.toBe(other!.at)
    expect(DateTime.toPartsUtc(one!.at).millis).toBe(123)
  }),
)

it.scoped("a key that PostgreSQL spells another way is never left stale", () =>
  Effect.gen(function* () {
    const byCode = (name: string) =>
      Model.make(Table.make(name, { code: Schema.String, n: Schema.Int }, { key: "code", managed: false }))
    const uuid = "0b7e6f0e-6d0c-4c53-9f3e-1f2a3b4c5d6e"
    const node = yield* startNode(
      yield* blog("create table a (code uuid primary key, n int); create table b (code char(4) primary key, n int)"),
    )
    for (const [model, stored, asked] of [
      [byCode("a"), uuid, uuid.toUpperCase()],
      [byCode("b"), "ab", "ab "],
    ] as const) {
      const read = Effect.map(
        model.get({ code: asked }),
        Option.map(({ n }) => n),
      )
      yield* node.warm(read)
      yield* node.run(model.insert({ code: stored, n: 1 }))
      expect(yield* node.run(read)).toEqual(Option.some(1))
      yield* node.run(model.update({ code: stored }, { n: 2 }))
      expect(yield* node.run(read)).toEqual(Option.some(2))
    }
  }),
)

it.scoped("a tenant's write clears that tenant's queries and those across tenants, and no other's", () =>
  Effect.gen(function* () {
    const url = yield* blog("update posts set tenant_id = case id when 1 then 'a' else 'b' end")
    const node = yield* startNode(url, inMemory(), { tenants: { ids: ["a", "b"] } })
    const [a, b] = [Tenant.provide("a"), Tenant.provide("b")]
    const all = Effect.all([a(titles), b(titles), Tenant.acrossAll(titles), a(titleOf(1)), b(Posts.get({ id: 1 }))])
    yield* node.warm(all)
    yield* node.run(a(retitle(1, "by a")))
    expect(yield* node.cost(b(titles))).toBe(0)
    expect(yield* node.run(all)).toEqual([["by a"], ["second"], ["by a", "second"], "by a", Option.none()])
    yield* node.run(Tenant.acrossAll(retitle(1, "by all")))
    expect(yield* node.run(all)).toEqual([["by all"], ["second"], ["by all", "second"], "by all", Option.none()])
  }),
)

it.scoped("a private database has no fence, and TestClock runs its TTL, after which a write from outside is seen", () =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    yield* sql.unsafe(
      `create table posts (${managed}, title text, stars int); insert into posts (title, stars) values ('old', 0)`,
    )
    yield* titleOf(1)
    yield* (yield* Database.Database).main.control.execute({
      text: "update posts set title = 'new'",
      values: [],
      access: "fresh",
    })
    expect(yield* sql`select from pg_tables where schemaname = '_varve'`).toEqual([])
    yield* TestClock.adjust("8 minutes")
    expect(yield* titleOf(1)).toBe("old")
    yield* TestClock.adjust("2 minutes")
    expect(yield* titleOf(1)).toBe("new")
  }).pipe(Effect.provide(Layer.provide(Database.layerMemory, Cache.layerMemory))),
)
