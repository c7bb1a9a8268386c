import type { SqlClient } from "@effect/sql"
import type { Tenant } from "@varve/core"
import { Column, type Database, Migration, Migrator, type Tenants } from "@varve/sql"
import { Context, Effect, type Layer } from "effect"
import { expectTypeOf, test } from "vitest"

const columns = { title: Column.text() }

test("a table's options name only its columns", () => {
  Migration.createTable("posts", columns, { unique: [["title", "createdAt"]], indexes: [{ columns: ["id"] }] })
  Migration.createTable("posts", columns, { managed: false, deleted: true, key: "title", unique: [["deleted"]] })
  // @ts-expect-error no such column
  Migration.createTable("posts", columns, { indexes: [{ columns: ["title", "titel"] }] })
  // @ts-expect-error no such column
  Migration.createTable("posts", columns, { indexes: [{ columns: [{ column: "titel", order: "desc" }] }] })
  // @ts-expect-error no such column
  Migration.createTable("posts", columns, { foreignKeys: [{ columns: ["authorId"], table: "users" }] })
  // @ts-expect-error no such column
  Migration.createTable("posts", columns, { key: "slug" })
  // @ts-expect-error left out
  Migration.createTable("posts", columns, { deleted: false, unique: [["deleted"]] })
  // @ts-expect-error a key leaves out id
  Migration.createTable("posts", columns, { key: "title", unique: [["id"]] })
  // @ts-expect-error no such option
  Migration.createTable("posts", columns, { deleted: false, uniqe: [["title"]] })
  // @ts-expect-error no such option
  Migration.createTable("posts", columns, { indexes: [{ columns: ["title"], uniqe: true }] })
})

test("a step on a created table names only its columns", () => {
  const posts = Migration.createTable("posts", columns, { updatedAt: false })
  Migration.createIndex(posts, ["title", "createdAt"])
  Migration.createIndex("older", ["anything"])
  // @ts-expect-error left out
  Migration.createIndex(posts, ["updatedAt"])
  // @ts-expect-error no such column
  Migration.addForeignKey(posts, { columns: ["authorId"], table: "users" })
  // @ts-expect-error no such column
  Migration.dropColumn(posts, "body")
})

test("a default has its column's type", () => {
  // @ts-expect-error not a number
  Column.integer({ default: "0" })
  // @ts-expect-error not text
  Column.array(Column.text(), { default: [1] })
})

test("a version has no other options", () => {
  // @ts-expect-error mistyped
  Migration.module("blog", [{ version: 1, update: Effect.void, inti: Effect.void }])
})

test("the migrator requires what the modules and their dependencies use, but no Scope", () => {
  class Mailer extends Context.Tag("Mailer")<Mailer, object>() {}
  class Faker extends Context.Tag("Faker")<Faker, object>() {}
  const raw = Effect.void as Effect.Effect<void, never, SqlClient.SqlClient>
  const users = Migration.module("users", [{ version: 1, update: [Migration.sql(""), raw] }], { test: Faker })
  const blog = Migration.module("blog", [{ version: 1 }, { version: 2, init: [Mailer, Effect.scope] }], {
    dependsOn: [users],
  })
  const empty = Migration.module("empty", [])

  expectTypeOf(Migrator.layer([blog, empty])).toEqualTypeOf<
    Layer.Layer<
      Tenants.Tenants | Tenant.Directory,
      Migrator.RunError,
      Database.Database | SqlClient.SqlClient | Mailer | Faker
    >
  >()
  const status = Migrator.status([blog])
  expectTypeOf(status).toExtend<Effect.Effect<Migrator.Status, unknown, Database.Database>>()
})
