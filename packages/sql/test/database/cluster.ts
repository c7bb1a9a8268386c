import type { Cache } from "@varve/cache"
import { Intent, Lifetime } from "@varve/core"
import type { Database } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { query, startPostgres, startReplica } from "@varve/test-support/postgres"
import { Effect, type Layer } from "effect"
import { outsideOf, perFile, start } from "./harness.js"

/** A primary with a table `notes`, and its streaming replica. */
export const cluster = perFile(
  Effect.gen(function* () {
    const primary = yield* startPostgres()
    yield* outsideOf(primary.url)
    yield* query(primary.url, "create view server as select 1 as id, current_setting('application_name') as name")
    return { primary, replica: yield* startReplica(primary) }
  }),
)

/** Gives a URL the name that `servedBy` reports. */
export const named = (name: string, { url }: { readonly url: string }) => `${url}?application_name=${name}`

/** Runs an Effect as the HTTP server runs a GET, and as it runs a POST. */
export const get = <A, E, R>(effect: Effect.Effect<A, E, R>) => Lifetime.withContext(Intent.read(effect))
export const post = <A, E, R>(effect: Effect.Effect<A, E, R>) => Lifetime.withContext(Intent.write(effect))

/** An app on the cluster, once its replicas are in service. Unless told otherwise, it puts up with any lag. */
export const startNode = Effect.fnUntraced(function* (
  options: Database.Settings & { readonly writes?: ReadonlyArray<string> } = {},
  cache?: Layer.Layer<Cache.Cache, unknown>,
) {
  const { primary, replica } = yield* cluster
  const replicas = { maxLag: "1 hour", checkInterval: "25 millis", ...options.replicas } as const
  const servers = { writes: [named("writer", primary)], reads: [named("replica", replica)] }
  const app = yield* start({ ...servers, ...options, replicas }, cache)
  const inService = Effect.map(app.status, ({ reads }) => reads.map(({ inService }) => inService))
  yield* eventually(inService, (all) => all.every(Boolean))
  const servedBy = Effect.map(app.sql<{ name: string }>`select name from server`, (rows) => rows[0]!.name)
  const sees = (text: string) => Effect.map(app.sql`select from notes where text = ${text}`, (rows) => rows.length > 0)
  return { ...app, inService, servedBy, sees }
})

/** Keeps the replica from replaying until the scope closes. */
export const pauseReplay = Effect.flatMap(cluster, ({ replica: { url } }) =>
  Effect.acquireRelease(query(url, "select pg_wal_replay_pause()"), () =>
    query(url, "select pg_wal_replay_resume()"),
  ).pipe(
    Effect.andThen(
      eventually(query(url, "select pg_get_wal_replay_pause_state() as state"), ([row]) => row!["state"] === "paused"),
    ),
  ),
)
