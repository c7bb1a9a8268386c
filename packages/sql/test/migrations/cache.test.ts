import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Column, Migration, Migrator, Model, Table } from "@varve/sql"
import { freshDatabase } from "@varve/test-support/postgres"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { Effect, type Layer, Logger, LogLevel, Option, Schema } from "effect"
import { connect, settles } from "./harness.js"

const Posts = Model.make(Table.make("posts", { title: Schema.String }))

const first = {
  version: 1,
  update: Migration.createTable("posts", { title: Column.text() }),
  init: Posts.insert({ title: "first" }),
}

const titles = Effect.map(Effect.all([Posts.getOrFail({ id: 1 }), Posts.select()]), ([one, all]) =>
  [one, ...all].map(({ title }) => title),
)

/** `server` serves from its cache while `migrator` changes the database. */
const staysFresh = (
  serverCache: Layer.Layer<Cache.Cache, unknown>,
  migratorCache?: Layer.Layer<Cache.Cache, unknown>,
) =>
  Effect.gen(function* () {
    const url = yield* freshDatabase
    const server = yield* connect(url, {}, serverCache)
    const migrator = migratorCache ? yield* connect(url, {}, migratorCache) : server
    yield* server.run(Migrator.run([Migration.module("blog", [first])]))

    // A write from outside goes unseen only by reads that come from the cache.
    const isCached = Effect.gen(function* () {
      const before = yield* server.run(titles)
      yield* server.column("update posts set title = title || '?'")
      return String(yield* server.run(titles)) === String(before)
    })
    const retitle = (version: number, transaction: boolean) => ({
      version,
      transaction,
      update: Migration.alterColumn("posts", "title", Column.text(), { using: `'version ${version}'` }),
    })

    yield* settles(serverCache, isCached)
    yield* migrator.run(Migrator.run([Migration.module("blog", [first, retitle(2, true)])]))
    expect(yield* server.run(titles)).toEqual(["version 2", "version 2"])

    yield* settles(serverCache, isCached)
    yield* migrator.run(Migrator.run([Migration.module("blog", [first, retitle(2, true), retitle(3, false)])]))
    expect(yield* server.run(titles)).toEqual(["version 3", "version 3"])

    yield* settles(serverCache, isCached)
    yield* migrator.run(Migrator.reset([Migration.module("blog", [{ version: 1, update: first.update }])]))
    expect(yield* server.run(Effect.all([Posts.mget([1]), Posts.select()]))).toEqual([[Option.none()], []])
  })

describe("a migration and a reset leave nothing stale", () => {
  it.scopedLive("with no cache", () => staysFresh(Cache.layerNone))

  it.scopedLive("in the process that runs them", () => staysFresh(Cache.layerMemory))

  it.scopedLive("in another process, when a script with no cache runs them", () =>
    staysFresh(Cache.layerMemory, Cache.layerNone).pipe(Logger.withMinimumLogLevel(LogLevel.Error)),
  )

  it.scopedLive.skipIf(!hasRedis)("in another process on the same Redis", () => {
    const onRedis = Cache.layerRedis({ url: sharedRedisUrl() })
    return staysFresh(onRedis, onRedis)
  })
})
