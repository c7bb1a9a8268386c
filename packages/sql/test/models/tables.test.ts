import { expect } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Datasource, Model, Relation, Table, Where } from "@varve/sql"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { DateTime, Effect, Layer, Option, Schema, String as Str, TestClock } from "effect"
import { Post, Posts, rows, tables } from "./blog.js"
import { pluck, raw, refusal, suite } from "./harness.js"

const Order = Table.make(
  "Sales Order",
  { number: Schema.UUID, buyer: Schema.String, dueOn: Schema.NullOr(Schema.String) },
  {
    managed: false,
    schema: "Legacy",
    key: "number",
    defaulted: ["number"],
    naming: Str.capitalize,
    columns: { buyer: 'Who "pays"' },
  },
)
const Line = Table.make(
  "lines",
  { orderNumber: Schema.UUID, position: Schema.Int, units: Schema.Int, doubled: Schema.Int },
  { managed: false, key: ["orderNumber", "position"], generated: ["doubled"] },
)
const Note = Table.make(
  "notes",
  { orderNumber: Schema.UUID, position: Schema.Int, text: Schema.String },
  { managed: false },
)
const Country = Table.make("countries", { code: Schema.String }, { managed: false, key: "code" })

const relations = Relation.graph(
  Relation.of(Order, { lines: Relation.hasMany(Line, "orderNumber"), country: Relation.belongsTo(Country, "buyer") }),
  Relation.of(Line, {
    notes: Relation.hasMany(Note, ["orderNumber", "position"]),
    order: Relation.belongsTo(Order, "orderNumber"),
  }),
)
const Orders = Model.make(Order, { relations })
const Lines = Model.make(Line, { relations })

suite(`${tables} ${rows}
  create schema "Legacy";
  create table "Legacy"."Sales Order" ("Number" uuid primary key default gen_random_uuid(), "Who ""pays""" text, "DueOn" text);
  create table lines (order_number uuid, position int, units int, doubled int generated always as (units * 2) stored,
    primary key (order_number, position));
  create table notes (order_number uuid, position int, text text);
  create table countries (code char(3) primary key);
  insert into countries values ('NZ');
  create view totals as select author_id, sum(views) as views from posts group by 1;
  create table events_1970_01 (id serial primary key, what text);
  create table events_1970_02 (like events_1970_01 including all)`)("tables", (it) => {
  it.effect("a table can have any name, schema, column names and key", () =>
    Effect.gen(function* () {
      const order = yield* Orders.insert({ buyer: "NZ" })
      expect(order).toEqual({ number: expect.stringMatching(/^[\da-f-]{36}$/), buyer: "NZ", dueOn: null })
      const spellings = [order.number, order.number.toUpperCase()]
      expect(yield* Orders.mget(spellings)).toEqual([Option.some(order), Option.some(order)])
      expect((yield* Orders.getOrFail({ number: spellings[1]! }, { include: { country: true } })).country).toEqual({
        code: "NZ ",
      })
      expect(yield* Orders.deleteBulk([order.number])).toEqual([order])
      expect(yield* raw(`select from "Legacy"."Sales Order"`)).toHaveLength(0)
    }),
  )

  it.effect("a composite key serves every call by key, and relations", () =>
    Effect.gen(function* () {
      const insert = [1, 2].map((position) => ({
        position,
        units: position,
        notes: { insert: [{ text: `n${position}` }] },
      }))
      const { number: orderNumber } = yield* Orders.insert({ buyer: "AU", lines: { insert } })
      const [first, second, absent] = [
        { orderNumber, position: 1 },
        { orderNumber, position: 2 },
        { orderNumber, position: 3 },
      ]
      const found = yield* Lines.mget([second, absent, first], { include: { notes: true, order: true } })
      expect(found.map(Option.getOrNull)).toMatchObject([
        { doubled: 4, notes: [{ text: "n2" }], order: { buyer: "AU" } },
        null,
        { doubled: 2, notes: [{ text: "n1" }] },
      ])
      yield* Lines.updateBulk([{ ...first, units: 5 }])
      yield* Lines.upsert({ ...second, units: 6 })
      expect(yield* pluck("doubled")(Lines.select({ orders: ["position"] }))).toEqual([10, 12])
      yield* Lines.deleteBulk([first])
      expect(yield* Lines.get(first)).toEqual(Option.none())
      expect(yield* refusal(Lines.update(second, { doubled: 1 } as never))).toMatch(/^InvalidRow/)
      expect(yield* refusal(Lines.restore(second))).toMatch(/nothing to restore/)
    }),
  )

  it.effect("a view is read like a table, and refuses writes", () =>
    Effect.gen(function* () {
      const Totals = Model.make(
        Table.make("totals", { authorId: Schema.Int, views: Schema.Int }, { managed: false, view: true }),
      )
      expect(yield* Totals.getOrFail({ authorId: 1 })).toEqual({ authorId: 1, views: 85 })
      const untyped = Totals as Model.Model<typeof Totals.table>
      expect(yield* refusal(untyped.delete(Where.all))).toMatch(/^InvalidQuery.*is a view/)
    }),
  )

  it.effect("a table's name can be computed for each call", () =>
    Effect.gen(function* () {
      const computedName = Effect.map(
        DateTime.now,
        (now) => `events_${DateTime.formatIso(now).slice(0, 7).replace("-", "_")}`,
      )
      const Events = Model.make(
        Table.make("events", { what: Schema.String }, { managed: false, id: true, computedName }),
      )
      const whats = pluck("what")(Events.select())
      yield* Events.insert({ what: "January" })
      yield* TestClock.adjust("31 days")
      const [{ id }] = (yield* Events.insertBulk([{ what: "February" }])) as [{ id: number; what: string }]
      expect(yield* whats).toEqual(["February"])
      expect(
        yield* Posts.count({ joins: [{ model: Events, on: ["id", "id"] }], where: { "events.what": "February" } }),
      ).toBe(1)
      yield* TestClock.setTime(0)
      expect(yield* whats).toEqual(["January"])
      expect(yield* Events.get({ id })).toEqual(Option.none())
    }),
  )

  it.scoped("a model can keep to a datasource", () =>
    Effect.gen(function* () {
      const Archive = Datasource.make("archive")
      const url = yield* Effect.tap(freshDatabase, (url) => query(url, tables))
      const counts = Effect.all([
        Model.make(Post, { datasource: Archive }).count(),
        Datasource.use(Posts.count(), Archive),
        Datasource.use(Model.make(Post, { datasource: Datasource.Main }).count(), Archive),
      ])
      expect(yield* Effect.provide(counts, Layer.provide(Datasource.layer(Archive, { url }), Cache.layerNone))).toEqual(
        [0, 0, 5],
      )
    }),
  )

  it("a field can't share the column of a managed one, through which an input could set it", () => {
    expect(() => Table.make("t", { tenant_id: Schema.String })).toThrow(/"tenant_id" in the column of "tenantId"/)
    expect(() => Table.make("t", { org: Schema.String }, { columns: { tenantId: "org" } })).toThrow(
      /"org" in the column/,
    )
  })

  it("the derived schemas never pass a managed field on", () => {
    const forged = { id: 1, tenantId: "other", deleted: true, createdAt: "2024-01-01", updatedAt: "2024-01-01" }
    const given = { title: "t", authorId: 1 }
    expect(Schema.decodeUnknownSync(Post.Insert)({ ...given, ...forged })).toStrictEqual({ ...given, views: 0 })
    expect(Schema.decodeUnknownSync(Post.Update)({ stars: null, ...forged })).toStrictEqual({ stars: null })
    expect(() => Schema.decodeUnknownSync(Post.Insert)({ title: "t" })).toThrow(/authorId/)
  })

  it.effect("the page schemas encode what page and selectAndCount give", () =>
    Effect.gen(function* () {
      const rows = [{ id: 1, createdAt: expect.stringMatching(/Z$/) }]
      expect(yield* Schema.encode(Post.Page)(yield* Posts.page({ limit: 1 }))).toMatchObject({
        rows,
        next: expect.any(String),
      })
      const counted = yield* Posts.selectAndCount({ orders: ["id"], limit: 1 })
      expect(yield* Schema.encode(Post.CountedPage)(counted)).toMatchObject({ rows, count: 5 })
    }),
  )

  it("a declaration that contradicts itself is refused", () => {
    expect(() => Table.make("t", { deleted: Schema.Int })).toThrow(/Varve manages.*deleted: false/)
    expect(() => Table.make("t", { "a.b": Schema.Int })).toThrow(/can't have a field "a.b"/)
    expect(() => Table.make("t", { constructor: Schema.Int })).toThrow(/can't have a field "constructor"/)
    expect(() => Table.make("t", { a: Schema.Int }, { key: "b" as "a" })).toThrow(/no field "b"/)
  })
})
