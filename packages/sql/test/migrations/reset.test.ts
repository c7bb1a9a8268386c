import { describe, expect, it } from "@effect/vitest"
import { Migration, Migrator } from "@varve/sql"
import { Effect } from "effect"
import { freshApp, inMode } from "./harness.js"
import { createNotes, note, notes } from "./notes.js"

describe("reset", () => {
  const modules = [
    Migration.module("notes", [{ version: 1, update: createNotes, init: note("init") }], { test: note("test") }),
  ]
  const used = Effect.tap(freshApp(), (app) =>
    app.run(
      Effect.all([Migrator.run(modules), note("mine"), Migration.sql("create schema x; create type mood as enum ()")]),
    ),
  )

  it.scoped("empties the database, whatever is in it, and migrates it afresh", () =>
    Effect.gen(function* () {
      const app = yield* used
      yield* app.run(Migrator.reset(modules))
      expect(yield* app.column("select id || text from notes order by id")).toEqual(["1init", "2test"])
      expect(yield* app.column("select concat(to_regnamespace('x'), to_regtype('mood'))")).toEqual([""])
    }),
  )

  it.scoped("works on a database that was never migrated", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      yield* app.run(Migrator.reset(modules))
      expect(yield* app.column(notes)).toEqual(["init", "test"])
    }),
  )

  it.scoped("refuses in production", () =>
    Effect.gen(function* () {
      const app = yield* used
      const error = yield* app.run(Effect.flip(Migrator.reset(modules))).pipe(inMode("production"))
      expect(error._tag).toBe("ResetRefused")
      expect(yield* app.column(notes)).toEqual(["init", "test", "mine"])
    }),
  )
})
