import { expect, layer } from "@effect/vitest"
import { Column, Migration } from "@varve/sql"
import { Effect } from "effect"
import { column, columnsOf, constraintsOf, EmptyDatabase } from "./harness.js"

layer(EmptyDatabase)("tables", (it) => {
  it.effect("adds the managed fields, and writes fields in snake_case", () =>
    Effect.gen(function* () {
      yield* Migration.createTable("posts", { authorName: Column.text() })
      expect(yield* columnsOf("posts")).toEqual([
        "id bigint not null identity",
        "tenant_id text not null default 'default'::text",
        "deleted boolean not null default false",
        "created_at timestamp with time zone not null default now()",
        "updated_at timestamp with time zone not null default now()",
        "author_name text not null",
      ])
      expect(yield* constraintsOf("posts")).toEqual(["posts_pkey PRIMARY KEY (id)"])
    }),
  )

  it.effect("leaves out the managed fields that it is told to, and lets a column replace one", () =>
    Effect.gen(function* () {
      yield* Migration.createTable("bare", { code: Column.text() }, { managed: false })
      const options = { tenantId: false, createdAt: false, updatedAt: false }
      yield* Migration.createTable("keyed", { id: Column.uuid() }, options)
      expect(yield* columnsOf("bare")).toEqual(["code text not null"])
      expect(yield* constraintsOf("bare")).toEqual([])
      expect(yield* columnsOf("keyed")).toEqual(["id uuid not null", "deleted boolean not null default false"])
      expect(yield* constraintsOf("keyed")).toEqual(["keyed_pkey PRIMARY KEY (id)"])
    }),
  )

  it.effect("makes an id cover the tenant unless the database fills it in", () =>
    Effect.gen(function* () {
      const ids = [
        ["chosen", Column.text(), "tenant_id, id"],
        ["random", Column.uuid({ default: Column.sql("gen_random_uuid()") }), "id"],
        ["counted", Column.identity(), "id"],
      ] as const
      for (const [table, id, key] of ids) {
        yield* Migration.createTable(table, { id })
        expect(yield* constraintsOf(table)).toEqual([`${table}_pkey PRIMARY KEY (${key})`])
        yield* Migration.alterTable(table, { key: "id" })
        expect(yield* constraintsOf(table)).toEqual([`${table}_pkey PRIMARY KEY (${key})`])
      }
    }),
  )

  it.effect("makes a natural key cover the tenant, also when it is changed", () =>
    Effect.gen(function* () {
      const columns = { sku: Column.text(), size: Column.text() }
      const stock = Migration.createTable("stock", columns, { key: ["sku"] })
      yield* stock
      expect(yield* constraintsOf("stock")).toEqual(["stock_pkey PRIMARY KEY (tenant_id, sku)"])
      yield* Migration.alterTable(stock, { key: ["sku", "size"] })
      expect(yield* constraintsOf("stock")).toEqual(["stock_pkey PRIMARY KEY (tenant_id, sku, size)"])
    }),
  )

  it.effect("moves, renames and drops a table in a schema", () =>
    Effect.gen(function* () {
      const inArchive = column("select relname from pg_class where relnamespace = 'archive'::regnamespace order by 1")
      yield* Migration.createSchema("archive")
      yield* Migration.createTable("logs", { line: Column.text() }, { managed: false })
      yield* Migration.alterTable("logs", { schema: "archive" })
      yield* Migration.renameTable("archive.logs", "old")
      yield* Migration.createIndex("archive.old", ["line"])
      yield* Migration.renameIndex("archive.old", "old_line_idx", "lines")
      expect(yield* inArchive).toEqual(["lines", "old"])
      yield* Migration.dropTable("archive.old")
      yield* Migration.dropTable("archive.old", { ifExists: true })
      expect(yield* inArchive).toEqual([])
      yield* Migration.dropSchema("archive")
      expect(yield* column("select nspname from pg_namespace where nspname = 'archive'")).toEqual([])
    }),
  )
})
