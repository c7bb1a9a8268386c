import { describe, expect, it } from "@effect/vitest"
import { Column, Migration, Migrator } from "@varve/sql"
import { Effect } from "effect"
import { freshApp, tables, updates } from "./harness.js"

const table = (name: string) => Migration.createTable(name, {})
const blog = (...names: Array<string>) =>
  Migration.module(
    "blog",
    names.map((name, index) => ({ version: index + 1, update: table(name) })),
  )

describe("a malformed history", () => {
  const numbered = (...versions: Array<number>) =>
    Migration.module(
      "blog",
      versions.map((version) => ({ version })),
    )

  it.scoped("is refused before anything is created", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const refusal = (...modules: Array<Migration.Module<never>>) => app.run(Effect.flip(Migrator.run(modules)))
      expect(yield* refusal(numbered(1, 2, 2))).toMatchObject({ _tag: "DuplicateVersion", module: "blog", version: 2 })
      expect(yield* refusal(numbered(1, 3))).toMatchObject({ _tag: "MissingVersion", module: "blog", version: 2 })
      for (const first of [2, 0, -1, 1.5, NaN]) {
        expect(yield* refusal(numbered(first))).toMatchObject({ _tag: "MissingVersion", version: 1, found: first })
      }
      const user = Migration.module("shop", [], { dependsOn: [numbered(1)] })
      expect(yield* refusal(numbered(1), user)).toMatchObject({ _tag: "DuplicateModule", module: "blog" })
      expect(yield* app.column("select tablename from pg_tables where tablename in ('updates', 'inits')")).toEqual([])
    }),
  )
})

describe("a version added below one that has run", () => {
  it.scoped("is an error, not skipped as the stock migrator skips it", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      yield* app.run(Migrator.run([blog("a", "b", "c")]))
      yield* app.run(Migration.sql("drop table b; delete from _varve.updates where version = 2"))
      const error = yield* app.run(Effect.flip(Migrator.run([blog("a", "b", "c", "d")])))
      expect(error).toMatchObject({ _tag: "VersionOutOfOrder", module: "blog", version: 2, applied: 3 })
      expect(yield* app.column(tables)).toEqual(["a", "c"])
    }),
  )

  it.scoped("is found when the later one was renumbered to make room", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      yield* app.run(Migrator.run([blog("a", "mine")]))
      const error = yield* app.run(Effect.flip(Migrator.run([blog("a", "theirs", "mine")])))
      expect(error.message).toBe(
        'The update of version 2 of "blog" has not run on "default", but that of version 3 has. Move it to a new version at the end.',
      )
      yield* app.run(Migrator.run([blog("a", "mine", "theirs")]))
      expect(yield* app.column(tables)).toEqual(["a", "mine", "theirs"])
    }),
  )

  it.scoped("is found among the inits", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const second = { version: 2, init: Effect.void }
      yield* app.run(Migrator.run([Migration.module("blog", [{ version: 1 }, second])]))
      const edited = Migration.module("blog", [{ version: 1, init: Effect.void }, second])
      const error = yield* app.run(Effect.flip(Migrator.run([edited])))
      expect(error).toMatchObject({ _tag: "VersionOutOfOrder", phase: "init", version: 1, applied: 2 })
    }),
  )

  it.scoped("is not confused with a step that recurs, or with a new description", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const first = { version: 1, update: table("a") }
      const widen = (version: number) => ({ version, update: Migration.alterColumn("a", "tenantId", Column.text()) })
      yield* app.run(Migrator.run([Migration.module("blog", [first, widen(2)])]))
      const later = [{ ...first, description: "The first table" }, widen(2), widen(3)]
      yield* app.run(Migrator.run([Migration.module("blog", later)]))
      expect(yield* app.column(updates)).toEqual(["blog 1", "blog 2", "blog 3"])
    }),
  )
})

describe("a database that is newer than the code", () => {
  const ahead = Effect.tap(freshApp(), (app) =>
    app.run(Migrator.run([blog("a", "b"), Migration.module("shop", [{ version: 1 }])])),
  )

  it.scoped("gets a warning per module, and runs", () =>
    Effect.gen(function* () {
      const app = yield* ahead
      yield* app.run(Migrator.run([blog("a")]))
      expect(app.log.filter((line) => line.startsWith("WARN"))).toEqual([
        expect.stringContaining('has "blog" at version 2, and this code knows it up to 1'),
        expect.stringContaining('has "shop" at version 1, and this code knows no such module'),
      ])
    }),
  )

  it.scoped("is an error if the option says so", () =>
    Effect.gen(function* () {
      const app = yield* ahead
      const error = yield* app.run(Effect.flip(Migrator.run([blog("a")], { onNewerDatabase: "fail" })))
      expect(error).toMatchObject({ _tag: "DatabaseIsNewer", module: "blog", applied: 2, known: 1 })
    }),
  )

  it.scoped("is also one whose own tables have a newer format that this release can still use", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      yield* app.run(Migrator.run([blog("a")]))
      yield* app.column("update _varve.formats set format = 99 where name = 'migrations'")
      yield* app.column("insert into _varve.formats values ('migrations:oldest', 1)")
      yield* app.run(Migrator.run([blog("a", "b")]))
      expect(app.log).toContainEqual(expect.stringMatching(/^WARN .*"varve" at version 99/))
      expect(yield* app.column("select format from _varve.formats where name = 'migrations'")).toEqual([99])
      expect(yield* app.column(tables)).toEqual(["a", "b"])
    }),
  )
})
