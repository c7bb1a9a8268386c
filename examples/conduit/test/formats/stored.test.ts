// Each dump here is Conduit's database as a release left it. Add one when the schema changes, and never edit one.
import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Module } from "@varve/core"
import { TestClient } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { freshDatabase } from "@varve/test-support/postgres"
import { dumpsIn, restore, schemaOf } from "@varve/test-support/schema"
import { Effect, Layer, Logger, LogLevel } from "effect"
import { app } from "../../src/app.js"
import { migrations } from "../../src/migrations.js"
import { ConduitModule } from "../../src/module.js"
import { Client, holderOf, newUser, stranger, write } from "../harness.js"

const here = new URL(".", import.meta.url)

const conduitOn = (url: string) =>
  Layer.scoped(Client, TestClient.make(app)).pipe(
    Layer.provide(Migrator.layer(migrations, { onDrift: "fail", onNewerDatabase: "fail" })),
    Layer.provide(Module.layer(ConduitModule)),
    Layer.provide(Database.layer({ url })),
    Layer.provide(Cache.layerMemory),
    Layer.provide(Logger.minimumLogLevel(LogLevel.Warning)),
  )

describe.each(dumpsIn(here))("the database in %s", (dump) => {
  const restored = restore(new URL(dump, here))

  it.scoped("keeps its passwords, articles, tags, follows, favorites and comments, and takes more", () =>
    Effect.gen(function* () {
      const visit = Effect.gen(function* () {
        const { body } = yield* (yield* stranger).post("/users/login", { user: newUser("ada") })
        const ada = yield* holderOf(body.user.token)
        const { articles } = (yield* ada.get("/articles/feed")).body
        const author = { username: "bob", following: true }
        expect(articles).toMatchObject([
          { title: "Kept", tagList: ["old"], favorited: true, favoritesCount: 1, author },
        ])
        expect((yield* ada.get(`/articles/${articles[0].slug}/comments`)).body).toMatchObject({
          comments: [{ body: "Still here", author: { username: "ada" } }],
        })
        expect(yield* write(ada, { title: "New" })).toMatchObject({ title: "New" })
      })
      yield* Effect.provide(visit, conduitOn(yield* restored))
    }),
  )

  it.scoped("ends with the schema of a new one", () =>
    Effect.gen(function* () {
      const [old, fresh] = [yield* restored, yield* freshDatabase]
      for (const url of [old, fresh]) yield* Effect.scoped(Layer.build(conduitOn(url)))
      const expected = yield* schemaOf(old)
      expect(expected).toContain("users password_hash text not null")
      expect(yield* schemaOf(fresh)).toEqual(expected)
    }),
  )
})
