import { expect, it } from "@effect/vitest"
import { Column, Migration, Migrator } from "@varve/sql"
import { Effect } from "effect"
import { freshApp } from "../migrations/harness.js"

const first = { version: 1, update: Migration.createTable("posts", { title: Column.text() }) }

it.scoped("a concurrent index that failed halfway is built again", () =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    const update = Migration.createIndex("posts", ["title"], { unique: true, concurrently: true })
    const twins = Migration.sql("insert into posts (title) values ('a'), ('a')")
    const blog = Migration.module("blog", [
      { version: 1, update: [first.update, twins] },
      { version: 2, update, transaction: false },
    ])
    const validity = app.column("select indisvalid from pg_index where indexrelid = 'posts_title_key'::regclass")
    expect(yield* app.run(Effect.flip(Migrator.run([blog])))).toMatchObject({ cause: { _tag: "UniqueViolation" } })
    expect(yield* validity).toEqual([false])
    yield* app.column("delete from posts where id = 2")
    yield* app.run(Migrator.run([blog]))
    expect(yield* validity).toEqual([true])
  }),
)

it.scoped("a concurrent index that was built but not recorded is kept", () =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    const options = { name: "titles", unique: true, where: "posts.title <> ''", concurrently: true }
    const index = Migration.createIndex("posts", [{ expression: "lower(title)" }], options)
    const blog = (last: Effect.Effect<void, string>) =>
      Migration.module("blog", [first, { version: 2, update: [index, last], transaction: false }])
    const identity = app.column("select 'titles'::regclass::oid")
    yield* app.run(Effect.flip(Migrator.run([blog(Effect.fail("cut short"))])))
    const built = yield* identity
    yield* app.run(Migrator.run([blog(Effect.void)]))
    expect(yield* identity).toEqual(built)
  }),
)

it.scoped.each([
  ["another condition", Migration.createIndex("posts", ["title"], { unique: true, where: "title <> ''" })],
  [
    "a column that was renamed",
    [
      Migration.createIndex("posts", ["title"], { unique: true }),
      Migration.renameColumn("posts", "title", "oldTitle"),
      Migration.addColumn("posts", "title", Column.text()),
    ],
  ],
  [
    "another table",
    [
      Migration.createIndex("posts", ["title"], { unique: true }),
      Migration.renameTable("posts", "drafts"),
      first.update,
    ],
  ],
] as const)("a concurrent index is not skipped for one of its name on %s", ([, earlier]) =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    const update = Migration.createIndex("posts", ["title"], { unique: true, concurrently: true })
    const blog = Migration.module("blog", [
      first,
      { version: 2, update: earlier },
      { version: 3, update, transaction: false },
    ])
    const error = yield* app.run(Effect.flip(Migrator.run([blog])))
    expect(error.message).toMatch(/version 3 .*"posts_title_key" already exists/)
  }),
)
