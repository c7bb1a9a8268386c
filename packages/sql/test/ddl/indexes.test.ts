import { expect, layer } from "@effect/vitest"
import { Column, Migration } from "@varve/sql"
import { Effect } from "effect"
import { EmptyDatabase, indexesOf, refusal } from "./harness.js"

layer(EmptyDatabase)("indexes", (it) => {
  it.effect("makes a unique index cover the tenant and ignore deleted rows, also in a later migration", () =>
    Effect.gen(function* () {
      yield* Migration.createTable("users", { email: Column.text(), name: Column.text() }, { unique: [["email"]] })
      yield* Migration.createIndex("users", [{ expression: "lower(name)" }], { unique: true, where: "name <> ''" })
      yield* Migration.sql(`
          insert into users (tenant_id, deleted, email, name)
          values ('a', true, 'x', 'Ann'), ('a', true, 'x', 'Ann'), ('a', false, 'x', 'Ann'), ('b', false, 'x', 'Ann')`)
      expect(yield* refusal("insert into users (tenant_id, email, name) values ('a', 'x', '')")).toBe("UniqueViolation")
      expect(yield* refusal("insert into users (tenant_id, email, name) values ('b', 'y', 'ANN')")).toBe(
        "UniqueViolation",
      )
    }),
  )

  it.effect("creates, replaces and drops indexes of every shape", () =>
    Effect.gen(function* () {
      const columns = { host: Column.text({ index: true }), data: Column.jsonb() }
      const sites = Migration.createTable("sites", columns, {
        indexes: [
          { columns: ["host"], unique: true, acrossTenants: true, includeDeleted: true },
          { columns: [{ column: "data", operators: "jsonb_path_ops" }], using: "gin" },
          { name: "recent", columns: ["createdAt"] },
        ],
      })
      yield* sites
      const newestFirst = { column: "createdAt", order: "desc", nulls: "last" } as const
      yield* Migration.createIndex(sites, [newestFirst], { name: "recent", include: ["host"], replace: true })
      yield* Migration.dropIndex(sites, "sites_host_idx")
      expect(yield* indexesOf("sites")).toEqual([
        "INDEX recent (created_at DESC NULLS LAST) INCLUDE (host)",
        "INDEX sites_data_idx USING gin (data jsonb_path_ops)",
        "UNIQUE INDEX sites_host_key (host)",
      ])
    }),
  )
})
