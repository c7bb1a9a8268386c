import { expect, layer } from "@effect/vitest"
import { Column, Migration } from "@varve/sql"
import { Effect } from "effect"
import { columnsOf, EmptyDatabase, indexesOf } from "./harness.js"

layer(EmptyDatabase)("names", (it) => {
  it.effect("takes any text as a name, and a quoted field as it is", () =>
    Effect.gen(function* () {
      yield* Migration.createTable(
        'a"; drop',
        { select: Column.text({ unique: true }), '"ArtistId"': Column.integer() },
        { managed: false },
      )
      expect(yield* columnsOf('"a""; drop"')).toEqual(["select text not null", "ArtistId integer not null"])
    }),
  )

  it.effect("refuses to rename into another schema, which would leave the table where it is", () =>
    Effect.gen(function* () {
      yield* Effect.all([Migration.createSchema("old"), Migration.createTable("old.logs", {})])
      for (const rename of [Migration.renameTable, Migration.renameView]) {
        const error = yield* Effect.flip(rename("old.logs", "new.lines"))
        expect(error).toMatchObject({ _tag: "InvalidName", message: expect.stringContaining('leave "new." out') })
      }
      yield* Migration.renameTable("old.logs", "old.lines")
      expect(yield* columnsOf("old.lines")).toHaveLength(5)
    }),
  )

  it.effect("says that a table which is referred to does not exist, and how that comes about", () =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(Migration.createTable("orders", { productId: Column.references("products") }))
      expect(error.message).toMatch(/the table "products" does not exist.*dependsOn/)
      expect(error.message).not.toContain("pg_attribute")
    }),
  )

  it.effect("refuses a name that PostgreSQL would cut short, and keeps long generated ones apart", () =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(Migration.createTable("é".repeat(32), {}))
      expect(error).toMatchObject({ _tag: "InvalidName", identifier: "é".repeat(32) })
      const indexed = Column.text({ index: true })
      yield* Migration.createTable("é".repeat(31), { first: indexed, second: indexed })
      expect(yield* indexesOf("é".repeat(31))).toHaveLength(2)
    }),
  )
})
