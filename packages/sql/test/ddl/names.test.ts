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
