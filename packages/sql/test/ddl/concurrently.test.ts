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
