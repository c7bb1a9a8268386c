import { expect, layer } from "@effect/vitest"
import { Migration } from "@varve/sql"
import { Effect } from "effect"
import { column, EmptyDatabase } from "./harness.js"

layer(EmptyDatabase)("views", (it) => {
  it.effect("creates, alters, renames and drops a view", () =>
    Effect.gen(function* () {
      yield* Migration.createView("answers", "select 1 as a")
      yield* Migration.alterView("answers", "select 2 as a, 3 as b")
      yield* Migration.renameView("answers", "sums")
      expect(yield* column("select a + b from sums")).toEqual([5])
      yield* Migration.dropView("sums")
      expect(yield* column("select viewname from pg_views where schemaname = 'public'")).toEqual([])
    }),
  )
})
