import { describe, expect, it } from "@effect/vitest"
import { Migration, Migrator } from "@varve/sql"
import { Effect } from "effect"
import { freshApp } from "./harness.js"
import { createNotes, note } from "./notes.js"

describe("status", () => {
  it.scoped("shows what has run and what is due, and creates nothing", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const first = { version: 1, update: createNotes, init: note("one") }
      const second = { version: 2, update: Migration.createIndex("notes", ["text"]) }
      const today = [Migration.module("blog", [first, second], { test: note("sample") })]
      const printed = app.run(Migrator.status(today)).pipe(
        Effect.map((status) =>
          Migrator.formatStatus(status)
            .replace(/\d{4}-\S+Z/g, "<time>")
            .split("\n"),
        ),
      )
      expect((yield* printed).slice(1, 3)).toEqual([
        "  blog  1  pending  create table notes",
        "  blog  2  pending  create index notes_text_idx",
      ])
      expect(yield* app.column("select tablename from pg_tables where tablename = 'updates'")).toEqual([])

      yield* app.run(Migrator.run([Migration.module("blog", [first]), Migration.module("old", [{ version: 1 }])]))
      expect((yield* printed).map((line) => line.replace(/ +/g, " "))).toEqual([
        "default: not up to date, 1 tenant",
        " blog 1 applied <time> create table notes",
        " blog 2 pending create index notes_text_idx",
        " old 1 applied <time>, not in this code",
        " test data to load: blog",
      ])
      yield* app.run(Migrator.run(today))
      expect((yield* app.run(Migrator.status(today))).upToDate).toBe(true)
    }),
  )
})
