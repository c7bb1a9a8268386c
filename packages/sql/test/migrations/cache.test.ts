import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Column, Migration, Migrator, Model, Table } from "@varve/sql"
import { freshDatabase } from "@varve/test-support/postgres"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { Effect, type Layer, Option, Schema } from "effect"
import { becomesCached, connect } from "./harness.js"

const Posts = Model.make(Table.make("posts", { title: Schema.String }))

const first = {
  version: 1,
  update: Migration.createTable("posts", { title: Column.text() }),
  init: Posts.insert({ title: "first" }),
}

const titles = Effect.map(Effect.all([Posts.getOrFail({ id: 1 }), Posts.select()]), ([one, all]) =>
  [one, ...all].map(({ title }) => title),
)

/** `server` serves from its cache while `migrator` changes the database. Gives whether it did come from the cache. */
const staysFresh = (
  serverCache: () => Layer.Layer<Cache.Cache, unknown>,
  migratorCache?: () => Layer.Layer<Cache.Cache, unknown>,
) =>
  Effect.gen(function* () {
    const url = yield* freshDatabase
    const server = yield* connect(url, {}, serverCache())
    const migrator = migratorCache ? yield* connect(url, {}, migratorCache()) : server
    yield* server.run(Migrator.run([Migration.module("blog", [first])]))

    // A write from outside goes unseen only by reads that come from the cache.
    const isCached = Effect.gen(function* () {
      const before = yield* server.run(titles)
      yield* server.column("update posts set title = title || '?'")
      return String(yield* server.run(titles)) === String(before)
    })
    const warmed: Array<boolean> = []
    const retitle = (version: number, transaction: boolean) => ({
      version,
      transaction,
      update: Migration.alterColumn("posts", "title", Column.text(), { using: `'version ${version}'` }),
    })

    warmed.push(yield* becomesCached(isCached))
    yield* migrator.run(Migrator.run([Migration.module("blog", [first, retitle(2, true)])]))
    expect(yield* server.run(titles)).toEqual(["version 2", "version 2"])

    warmed.push(yield* becomesCached(isCached))
    yield* migrator.run(Migrator.run([Migration.module("blog", [first, retitle(2, true), retitle(3, false)])]))
    expect(yield* server.run(titles)).toEqual(["version 3", "version 3"])

    warmed.push(yield* becomesCached(isCached))
    yield* migrator.run(Migrator.reset([Migration.module("blog", [{ version: 1, update: first.update }])]))
    expect(yield* server.run(Effect.all([Posts.mget([1]), Posts.select()]))).toEqual([[Option.none()], []])
    return warmed.every(Boolean)
  })

describe("a migration and a reset leave nothing stale", () => {
  it.scopedLive("in the process that runs them", ({ skip }) =>
    Effect.map(
      staysFresh(() => Cache.layerMemory),
      (wasCached) => skip(!wasCached, "Passed, but nothing was cached."),
    ),
  )

  it.scopedLive.skipIf(!hasRedis)("in another process on the same Redis", ({ skip }) => {
    const onRedis = () => Cache.layerRedis({ url: sharedRedisUrl() })
    return Effect.map(staysFresh(onRedis, onRedis), (wasCached) => skip(!wasCached, "Passed, but nothing was cached."))
  })
})
