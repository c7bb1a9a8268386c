import { describe, expect, it } from "@effect/vitest"
import { Migration, Migrator } from "@varve/sql"
import { Context, Effect, Layer } from "effect"
import { freshApp, inMode } from "./harness.js"
import { createNotes, note, notes } from "./notes.js"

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
