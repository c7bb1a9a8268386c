import { SqlClient } from "@effect/sql/SqlClient"
import type { SqlError } from "@effect/sql/SqlError"
import * as Cache from "@varve/cache/Cache"
import * as Database from "@varve/sql/Database"
import { type DatabaseError, isDatabaseError } from "@varve/sql/DatabaseError"
import * as Datasource from "@varve/sql/Datasource"
import { eventually } from "@varve/test-support/eventually"
import { recordLogs } from "@varve/test-support/logs"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Cause, Context, Effect, Exit, Layer, Predicate, Scope, type Utils } from "effect"
import type { RunnerTestFile } from "vitest"
import { getCurrentTest, getHooks } from "vitest/suite"

/** One copy of an app, with its own pools and a log that the test can read. */
export const start = Effect.fnUntraced(function* (
  options: Database.Options,
  cache: Layer.Layer<Cache.Cache, unknown> = Cache.layerNone,
) {
  const { log, layer } = recordLogs(({ message, cause }) =>
    Cause.isEmpty(cause) ? message : `${message} ${String(Cause.squash(cause))}`,
  )
  const logging = Effect.provide(layer)
  const services = yield* logging(Layer.build(Layer.provide(Database.layer(options), cache)))
  const run = <A, E, R>(effect: Effect.Effect<A, E, R>) => logging(Effect.provide(effect, services))
  const sql = Context.get(services, SqlClient)
  const status = run(Datasource.status(Datasource.Main))
  /** How many pooled connections are in use. */
  const busy = Effect.map(status, ({ writes, reads }) => [...writes, ...reads].reduce((n, { busy }) => n + busy, 0))
  /** Adds a row to `notes`. */
  const note = (text: string) => sql`insert into notes (text) values (${text})`
  return { run, sql, log, status, busy, note }
})

/** The options of a table with no managed column but its id. */
export const bare = { tenantId: false, deleted: false, createdAt: false, updatedAt: false } as const

/** A database seen from outside the app. It has a table `notes`. */
export const outsideOf = Effect.fnUntraced(function* (url: string) {
  yield* query(url, "create table notes (id serial primary key, text text not null unique)")
  const column = (text: string) => Effect.map(query(url, text), (rows) => rows.map((row) => Object.values(row)[0]))
  const activity = (condition: string) =>
    column(`select pid from pg_stat_activity where datname = current_database() and ${condition}`)
  return {
    url,
    column,
    activity,
    /** The notes that have been committed. */
    notes: column("select text from notes order by id"),
    /** Waits until this many statements are waiting for something: `PgSleep`, or a kind of lock. */
    waitingFor: (event: string, count = 1) =>
      eventually(activity(`wait_event = '${event}'`), (pids) => pids.length === count),
  }
})

/** A new database with a table `notes`. */
export const freshNotes = Effect.flatMap(freshDatabase, outsideOf)

/**
 * A resource that is made on first use, and shared by the rest of the test file. Files share a worker, and so this
 * module: an `afterAll` here would be the first file's alone.
 */
export const perFile = <A>(resource: Effect.Effect<A, never, Scope.Scope>): Effect.Effect<A> => {
  const ofFile = Effect.cachedFunction((file: RunnerTestFile) =>
    Effect.flatMap(Scope.make(), (scope) => {
      getHooks(file).afterAll.push(() => Effect.runPromise(Scope.close(scope, Exit.void)))
      return Scope.extend(resource, scope)
    }),
  ).pipe(Effect.runSync)
  return Effect.suspend(() => ofFile(getCurrentTest()!.file))
}

// A file's tests run one at a time, and emptying a database is much quicker than making one.
const fileDatabase = perFile(freshDatabase)

/** The test file's own database, with nothing in it but an empty table `notes`. */
export const emptyNotes = fileDatabase.pipe(
  Effect.tap((url) => query(url, "drop schema public cascade; create schema public")),
  Effect.flatMap(outsideOf),
)

/** Keeps a test's short acquire timeout from limiting how long a login may take. */
const patiently = (url: string) => `${url}?connect_timeout=60`

/** An app on an emptied database. */
export const freshApp = Effect.fnUntraced(function* (settings: Database.Settings = {}) {
  const outside = yield* emptyNotes
  return { ...outside, ...(yield* start({ url: patiently(outside.url), ...settings })) }
})

/** What `freshApp` gives. */
export type App = Effect.Effect.Success<ReturnType<typeof freshApp>>

/** An app that reaches its database through a proxy. */
export const proxiedApp = Effect.fnUntraced(function* (settings: Database.Settings = {}) {
  const outside = yield* emptyNotes
  const proxy = yield* startProxy(outside.url)
  return { ...outside, ...(yield* start({ url: patiently(proxy.url), ...settings })), proxy }
})

type Step = Effect.Effect<unknown, unknown, Database.Database | SqlClient | Scope.Scope>

/** Runs a test's body with the services of a fresh app, and checks that it gave every connection back. */
export const withApp =
  (body: (app: App) => Generator<Utils.YieldWrap<Step>, void, never>, settings?: Database.Settings) => () =>
    Effect.gen(function* () {
      const app = yield* freshApp(settings)
      yield* app.run(Effect.scoped(Effect.gen(() => body(app))))
      yield* eventually(app.busy, (count) => count === 0)
    }).pipe(Effect.scoped)

const isSqlError = (error: unknown): error is SqlError => Predicate.isTagged(error, "SqlError")

/** The error that an Effect fails with. For raw SQL, that is the cause of its `SqlError`. */
export const errorOf = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
): Effect.Effect<Exclude<E, SqlError> | DatabaseError, A, R> =>
  Effect.map(Effect.flip(effect), (error) =>
    isSqlError(error) && isDatabaseError(error.cause) ? error.cause : (error as Exclude<E, SqlError>),
  )
