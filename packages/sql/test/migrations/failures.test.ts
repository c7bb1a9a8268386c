import { describe, expect, it } from "@effect/vitest"
import { Column, Migration, Migrator } from "@varve/sql"
import { Effect } from "effect"
import { freshApp, tables, updates } from "./harness.js"
import { createNotes, note, notes } from "./notes.js"

describe("a failure", () => {
  it.scoped("of an update undoes that version alone, names it, and is tried again", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const blog = (last: string) =>
        Migration.module("blog", [
          { version: 1, update: createNotes },
          { version: 2, update: [Migration.createTable("tags", {}), Migration.sql(last)] },
        ])
      const error = yield* app.run(Effect.flip(Migrator.run([blog("drop table nowhere")])))
      expect(error).toMatchObject({ _tag: "MigrationFailed", module: "blog", version: 2, cause: { code: "42P01" } })
      expect(error.message).toMatch(/^The update of version 2 of "blog" failed .*"nowhere" does not exist/)
      expect([yield* app.column(tables), yield* app.column(updates)]).toEqual([["notes"], ["blog 1"]])
      yield* app.run(Migrator.run([blog("select 1")]))
      expect(yield* app.column(tables)).toEqual(["notes", "tags"])
    }),
  )

  it.scoped("of an init, even by a defect, undoes that init alone", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const blog = (last: Effect.Effect<void>) =>
        Migration.module("blog", [
          { version: 1, update: createNotes, init: note("one") },
          { version: 2, init: [note("two"), last] },
        ])
      const bug = new TypeError("a bug")
      const error = yield* app.run(Effect.flip(Migrator.run([blog(Effect.die(bug))])))
      expect(error).toMatchObject({ _tag: "MigrationFailed", phase: "init", version: 2, tenant: undefined, cause: bug })
      expect(yield* app.column(notes)).toEqual(["one"])
      yield* app.run(Migrator.run([blog(Effect.void)]))
      expect(yield* app.column(notes)).toEqual(["one", "two"])
    }),
  )

  it.scoped("that a migration swallows, or that only COMMIT finds, is not recorded as a success", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const dangling = [
        Migration.createTable("nodes", { up: Column.references("nodes", { deferred: true }) }),
        Migration.sql("insert into nodes (up) values (7)"),
      ]
      for (const update of [[createNotes, Effect.ignore(Migration.sql("select 1 / 0"))], dangling]) {
        const error = yield* app.run(Effect.flip(Migrator.run([Migration.module("blog", [{ version: 1, update }])])))
        expect(error).toMatchObject({ _tag: "MigrationFailed", version: 1 })
        expect([yield* app.column(tables), yield* app.column(updates)]).toEqual([[], []])
      }
    }),
  )
})
