import { SqlClient } from "@effect/sql"
import { expect } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { Model, Relation, Table, Where } from "@varve/sql"
import { Effect, Option, Schema, Stream } from "effect"
import { Posts, rows, tables, Tags, Users } from "./blog.js"
import { pluck, raw, refusal, suite } from "./harness.js"

const natural = { managed: false, tenantId: true, key: "code" } as const
const Shelf = Table.make("shelves", { code: Schema.String, label: Schema.String }, natural)
const Book = Table.make("books", { code: Schema.String, shelf: Schema.String }, natural)
const Shelves = Model.make(Shelf, { relations: Relation.of(Shelf, { books: Relation.hasMany(Book, "shelf") }) })
const Books = Model.make(Book)

const mine = Tenant.provide("mine")

/** The rows of `blog.ts` are another tenant's. Mine point at theirs, and theirs at mine, so a join has much to leak. */
const setUp = `${tables} ${rows}
  insert into users (id, tenant_id, name, boss_id) values (100, 'mine', 'Me', 1);
  insert into posts (id, tenant_id, title, views, author_id) values (100, 'mine', 'Mine', 1, 1), (101, 'default', 'Theirs', 1, 100);
  insert into tags (id, tenant_id, label) values (100, 'mine', 'my tag');
  insert into post_tags (tenant_id, post_id, tag_id) values ('mine', 100, 1), ('default', 100, 100);
  create unique index tags_label on tags (label);
  alter table tags add constraint shared_label unique using index tags_label;
  create table shelves (tenant_id text, code text, label text, primary key (tenant_id, code));
  create table books (tenant_id text, code text, shelf text, primary key (tenant_id, code));
  insert into shelves values ('default', 'A', 'theirs'), ('mine', 'A', 'mine');
  insert into books values ('default', 'their book', 'A'), ('mine', 'my book', 'A')`

const theirs = Effect.forEach(["users", "profiles", "posts", "tags", "post_tags", "shelves", "books"], (table) =>
  raw(`select t::text from ${table} t where tenant_id = 'default' order by 1`),
)

suite(setUp, { tenants: true })("tenants", (it) => {
  it.effect("a call with no tenant is an error", () =>
    Effect.gen(function* () {
      for (const call of [Users.get({ id: 1 }), Users.count(), Users.insert({ name: "x" }), Users.delete(Where.all)]) {
        expect(yield* refusal(call)).toMatch(/^TenantRequired: "users"/)
      }
      expect(yield* refusal(Tenant.acrossAll(Users.insert({ name: "x" })))).toMatch(/^TenantRequired/)
    }),
  )

  it.effect("reads and aggregates see only the tenant's rows, whatever the condition", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      expect(yield* Users.get({ id: 1 })).toEqual(Option.none())
      expect((yield* Users.mget([1, 100], { deleted: "include" })).map(Option.isSome)).toEqual([false, true])
      for (const where of [Where.all, { _or_: { tenantId: "default", id: 100 } }, sql`false or true`]) {
        expect(yield* pluck("id")(Users.select({ where }))).toEqual([100])
      }
      expect((yield* Posts.page({ limit: 9 })).rows).toHaveLength(1)
      expect(yield* Stream.runCount(Posts.stream())).toBe(1)
      expect(yield* Posts.aggregate({ aggrs: { sum: "views" } })).toEqual({ sum: 1 })
      expect(yield* Posts.group({ by: ["tenantId"] })).toEqual([{ tenantId: "mine" }])
    }).pipe(mine),
  )

  it.effect("joins, relations, link tables and subqueries stop at the tenant", () =>
    Effect.gen(function* () {
      expect(yield* Posts.select({ include: { author: true, tags: true } })).toMatchObject([{ author: null, tags: [] }])
      const include = { posts: { limit: 5 }, hits: { count: true }, boss: { columns: ["name"] } } as const
      expect(yield* Users.select({ include })).toMatchObject([{ posts: [], hits: 0, boss: null }])
      const counts = yield* Effect.all([
        Posts.count({ joins: [{ relation: "author" }] }),
        Posts.count({ joins: [{ relation: "tags" }] }),
        Posts.count({ joins: [{ model: Users, on: ["authorId", "id"] }] }),
        Posts.count({ where: { _or_: [{ _exists_: "author" }, { _exists_: "tags" }] } }),
        Posts.count({ where: { authorId: { _in_: Users.subquery({ column: "id" }) } } }),
        Users.count({ where: { _exists_: Posts.subquery({ where: { authorId: Where.outer("id") } }) } }),
      ])
      expect(counts).toEqual([0, 0, 0, 0, 0, 0])
    }).pipe(mine),
  )

  it.effect("across tenants, rows with the same natural key keep their own relations", () =>
    Effect.gen(function* () {
      const shelves = yield* Shelves.select({
        columns: ["label"],
        include: { books: { columns: ["code"] } },
        orders: ["label"],
      })
      expect(shelves).toEqual([
        { label: "mine", books: [{ code: "my book" }] },
        { label: "theirs", books: [{ code: "their book" }] },
      ])
      expect(yield* Shelves.count({ joins: [{ relation: "books" }] })).toBe(2)
      const before = yield* theirs
      yield* Shelves.update({ label: "mine" }, { books: { delete: Where.all } })
      expect(yield* pluck("code")(Books.select())).toEqual(["their book"])
      expect(yield* theirs).toEqual(before)
    }).pipe(Tenant.acrossAll),
  )

  it.effect("across tenants, pages skip no row whose natural key repeats, though its table has an id too", () =>
    Effect.gen(function* () {
      yield* raw(`create table aisles (id serial, tenant_id text, code text, primary key (tenant_id, code));
        insert into aisles (tenant_id, code) values ('default', 'A'), ('mine', 'A')`)
      const Aisles = Model.make(Table.make("aisles", { code: Schema.String }, { ...natural, id: true }))
      const first = yield* Aisles.page({ limit: 1 })
      const second = yield* Aisles.page({ limit: 1, after: first.next })
      expect([...first.rows, ...second.rows].map(({ tenantId }) => tenantId)).toEqual(["default", "mine"])
    }).pipe(Tenant.acrossAll),
  )

  it.effect("no write changes another tenant's rows", () =>
    Effect.gen(function* () {
      const before = yield* theirs
      expect((yield* Users.upsert({ name: "Ann" }, { conflict: ["name"] })).tenantId).toBe("mine")
      expect(yield* Shelves.upsert({ code: "A", label: "new" })).toEqual({ code: "A", label: "new", tenantId: "mine" })
      expect(yield* refusal(Tags.upsert({ label: "ts" }, { conflict: { constraint: "shared_label" } }))).toMatch(
        /^UniqueViolation/,
      )
      expect(yield* refusal(Posts.update({ id: 100 }, { tags: { link: [2] } }))).toMatch(/^NotFound/)
      expect(yield* refusal(Users.update({ id: 100 }, { tenantId: "default" } as never))).toMatch(/^InvalidRow/)
      yield* Users.update({ id: 100 }, { boss: { update: { name: "x" } }, posts: { delete: Where.all } })
      yield* Posts.update(Where.all, { views: 9, tags: { set: [] } })
      yield* Posts.updateBulk([{ id: 1, views: 9 }])
      yield* Posts.increment(Where.all, { views: 1 })
      yield* Posts.deleteBulk([1, 2])
      yield* Posts.restore(Where.all)
      yield* Posts.purge({ before: new Date("2999-01-01") })
      yield* Books.delete(Where.all)
      expect(yield* theirs).toEqual(before)
    }).pipe(mine),
  )
})
