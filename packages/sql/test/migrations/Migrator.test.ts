import { SqlClient } from "@effect/sql"
import { describe, expect, it } from "@effect/vitest"
import { Column, Migration, Migrator } from "@varve/sql"
import { Context, Effect, Layer } from "effect"
import { freshApp, inMode, tables, updates } from "./harness.js"

const createNotes = Migration.createTable("notes", { text: Column.text() })
const note = (text: string) =>
  Effect.flatMap(SqlClient.SqlClient, (sql) => sql`insert into notes (text) values (${text})`)
const notes = "select text from notes order by id"

describe("running", () => {
  it.scoped("goes in dependency order, with all updates before the inits and the test data last, each once", () =>
    Effect.gen(function* () {
      const app = yield* freshApp({ pool: { max: 1 } })
      const users = Migration.module(
        "users",
        [
          { version: 2, update: note("users update 2") },
          { version: 1, update: createNotes, init: note("users init 1") },
        ],
        { test: note("users test") },
      )
      const posts = Migration.module(
        "posts",
        [{ version: 1, update: note("posts update 1"), init: note("posts init 1") }],
        {
          dependsOn: [users],
        },
      )
      const tags = Migration.module("tags", [{ version: 1, description: "Tags", update: note("tags update 1") }], {
        dependsOn: [users],
      })
      yield* app.run(Effect.repeatN(Migrator.run([posts, tags]), 1))
      expect(yield* app.column(notes)).toEqual([
        ...["users update 2", "posts update 1", "tags update 1"],
        ...["users init 1", "posts init 1", "users test"],
      ])
      expect(app.log).toEqual([
        'INFO Updating users 1 (create table notes) on "default"',
        'INFO Updating users 2 on "default"',
        'INFO Updating posts 1 on "default"',
        'INFO Updating tags 1 (Tags) on "default"',
        'INFO Initializing users 1 on "default"',
        'INFO Initializing posts 1 on "default"',
        'INFO Loading the test data of users on "default"',
      ])
    }),
  )

  it.scoped("gives a migration the app's services and a scope, before what is built on the layer", () =>
    Effect.gen(function* () {
      class Greeting extends Context.Tag("Greeting")<Greeting, string>() {}
      const app = yield* freshApp()
      const init = Effect.flatMap(Greeting, (text) =>
        Effect.acquireRelease(note(text), () => Effect.orDie(note("released"))),
      )
      const migrator = Migrator.layer([Migration.module("notes", [{ version: 1, update: createNotes, init }])])
      const service = Layer.effectDiscard(note("serving")).pipe(
        Layer.provide(migrator),
        Layer.provide(Layer.succeed(Greeting, "hello")),
      )
      yield* app.run(Layer.build(service))
      expect(yield* app.column(notes)).toEqual(["hello", "released", "serving"])
    }),
  )

  it.scoped("limits waits for locks, and leaves the pool's connections as they were", () =>
    Effect.gen(function* () {
      const app = yield* freshApp({ pool: { max: 1 } })
      const noteLimits = Migration.sql("insert into notes (text) select current_setting('lock_timeout')")
      const module = Migration.module("notes", [{ version: 1, update: [createNotes, noteLimits], init: noteLimits }])
      yield* app.run(Effect.zipRight(Migrator.run([module]), noteLimits))
      expect(yield* app.column(notes)).toEqual(["5s", "5s", "0"])
    }),
  )

  it.scoped("never loads test data in production", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const modules = [Migration.module("notes", [{ version: 1, update: createNotes }], { test: note("sample") })]
      yield* app.run(Migrator.run(modules)).pipe(inMode("production"))
      expect(yield* app.column(notes)).toEqual([])
      yield* app.run(Migrator.run(modules)).pipe(inMode("development"))
      expect(yield* app.column(notes)).toEqual(["sample"])
    }),
  )
})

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
