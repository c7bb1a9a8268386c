import { Cache } from "@varve/cache"
import { Database } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { recordLogs } from "@varve/test-support/logs"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { ConfigProvider, Effect, Layer, Logger, LogLevel } from "effect"

/** One copy of an app on the database at `url`: its own pool, its own cache, and a log that the test can read. */
export const connect = Effect.fnUntraced(function* (
  url: string,
  settings: Database.Settings = {},
  cache: Layer.Layer<Cache.Cache, unknown> = Cache.layerNone,
) {
  const { log, layer: logging } = recordLogs(({ level, message }) => `${level} ${message}`)
  const services = yield* Layer.build(Database.layer({ url, ...settings }).pipe(Layer.provide(cache)))
  const run = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
    effect.pipe(Effect.provide(services), Effect.provide(logging))
  /** The first column of a statement's rows, read from outside the app. */
  const column = (text: string) => Effect.map(query(url, text), (rows) => rows.map((row) => Object.values(row)[0]))
  return { url, log, run, column }
})

/** An app on an empty database. */
export const freshApp = (settings?: Database.Settings) => Effect.flatMap(freshDatabase, (url) => connect(url, settings))

/** Waits for a probe to show that reads come from the cache, which takes a lease first. With no cache, it must not. */
export const settles = <E>(cache: Layer.Layer<Cache.Cache, unknown>, isCached: Effect.Effect<boolean, E>) =>
  eventually(isCached, (seen) => seen === (cache !== Cache.layerNone))

/** Runs an Effect with `NODE_ENV` set. */
export const inMode = (NODE_ENV: string) => Effect.withConfigProvider(ConfigProvider.fromJson({ NODE_ENV }))

/** Keeps progress lines out of the test's output. */
export const quietly = Logger.withMinimumLogLevel(LogLevel.Warning)

/** The statement that lists an app's tables. */
export const tables = "select tablename from pg_tables where schemaname = 'public' order by 1"

/** The statement that lists the recorded updates, oldest first. */
export const updates = "select module || ' ' || version from _varve.updates order by applied_at"
