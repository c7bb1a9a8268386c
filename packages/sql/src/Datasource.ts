/**
 * Databases beside the main one. Each has its own pools, its own `SqlClient` and its own transactions.
 *
 * @example
 * ```ts
 * import { SqlClient } from "@effect/sql"
 * import { Datasource } from "@varve/sql"
 * import { Effect } from "effect"
 *
 * const Reports = Datasource.make("reports")
 * const ReportsLive = Datasource.layer(Reports, { url: "postgresql://localhost/reports" })
 *
 * const totals = Effect.flatMap(SqlClient.SqlClient, (sql) => sql`select * from totals`).pipe(Datasource.use(Reports))
 * ```
 */
import type { SqlClient } from "@effect/sql/SqlClient"
import type { Cache } from "@varve/cache/Cache"
import { unbatched } from "@varve/core/plumbing/Ambient"
import { constantCase } from "@varve/core/plumbing/Environment"
import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Layer from "effect/Layer"
import type { Scope } from "effect/Scope"
import type { Stream } from "effect/Stream"
import { type ConnectionLost, type DatabaseError, InvalidDatasource } from "./DatabaseError.js"
import type { EmbeddedDatabaseFailed } from "./EmbeddedError.js"
import { pointed, sourceFor } from "./internal/datasource/current.js"
import { throwawayUrl } from "./internal/datasource/embedded.js"
import { overridden } from "./internal/datasource/environment.js"
import { makeSource } from "./internal/datasource/make.js"
import type { Any, Datasource, Id, Service } from "./internal/datasource/named.js"
import * as notifications from "./internal/datasource/notifications.js"
import type { Options, Settings } from "./internal/datasource/options.js"
import { Database, mainName, type Requirements } from "./internal/datasource/tags.js"

export type { Any, Datasource, Id, Service } from "./internal/datasource/named.js"
export type { Candidate, Chooser, Options, Settings, Url } from "./internal/datasource/options.js"
export type { Requirements } from "./internal/datasource/tags.js"

/** Declares a datasource. Two with one name are the same one. */
export const make = <const Name extends string>(name: Name): Datasource<Name> =>
  Object.assign(Context.GenericTag<Id<Name>, Service>(`@varve/sql/Datasource/${name}`), { name })

/** The main datasource, named outright: for work that must stay there whatever `use` or the tenant says. */
export const Main: Any & Effect.Effect<Service, never, Database> = Object.assign(
  Effect.map(Database, ({ main }) => main),
  { name: mainName },
)

const start = (name: string, options: Options, isPrivate: boolean) =>
  name === mainName
    ? Effect.fail(
        new InvalidDatasource({ datasource: name, reason: "that is the main datasource's name. Pick another" }),
      )
    : makeSource(name, options, isPrivate)

/** Connects a datasource. Start-up fails if it can't. */
export const layer = <Name extends string>(
  datasource: Datasource<Name>,
  options: Options,
): Layer.Layer<Id<Name>, InvalidDatasource | DatabaseError, Cache> =>
  Layer.scoped(datasource, start(datasource.name, options, false))

/** Connects a datasource to the URL in `<NAME>_DATABASE_URL`: `REPORTS_DATABASE_URL` for `"reports"`. */
export const layerConfig = <Name extends string>(
  datasource: Datasource<Name>,
  settings: Settings = {},
): Layer.Layer<Id<Name>, ConfigError | InvalidDatasource | DatabaseError, Cache> => {
  const prefix = `${constantCase(datasource.name)}_DATABASE`
  const configured = Config.all([overridden(prefix, settings), Config.redacted(`${prefix}_URL`)])
  return Layer.unwrapEffect(Effect.map(configured, ([all, url]) => layer(datasource, { ...all, url })))
}

/** Gives a datasource a real, empty database for a test, and drops it afterwards. */
export const layerMemory = <Name extends string>(
  datasource: Datasource<Name>,
  settings: Settings = {},
): Layer.Layer<Id<Name>, EmbeddedDatabaseFailed | InvalidDatasource | DatabaseError, Cache> =>
  Layer.scoped(
    datasource,
    Effect.flatMap(throwawayUrl, (url) => start(datasource.name, { ...settings, url }, true)),
  )

/** Points an Effect at a datasource: its models, transactions and `SqlClient` go there, unless they name their own. */
export const use: {
  <D extends Any>(datasource: D): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R | Requirements<D>>
  <A, E, R, D extends Any>(self: Effect.Effect<A, E, R>, datasource: D): Effect.Effect<A, E, R | Requirements<D>>
} = dual(2, <A, E, R, D extends Any>(self: Effect.Effect<A, E, R>, datasource: D) =>
  Effect.flatMap(sourceFor(datasource), (source) => Effect.locally(unbatched(self), pointed, source)),
)

/** A datasource's own `SqlClient`, which goes nowhere else. */
export const client = <D extends Any>(datasource: D): Effect.Effect<SqlClient, never, Requirements<D>> =>
  Effect.map(sourceFor(datasource), (source) => source.client)

/**
 * Listens on a channel until the scope closes, through a connection outside the pool. The stream has the payload of each
 * notification sent after this Effect has succeeded. It fails if the connection is lost, since some may then be missed.
 */
export const listen = <D extends Any>(
  datasource: D,
  channel: string,
): Effect.Effect<Stream<string, ConnectionLost>, DatabaseError, Scope | Requirements<D>> =>
  Effect.flatMap(sourceFor(datasource), (source) => notifications.listen(source, channel))

/** Sends a notification. In a transaction on the datasource, it goes out on commit. */
export const notify = <D extends Any>(
  datasource: D,
  channel: string,
  payload = "",
): Effect.Effect<void, DatabaseError, Requirements<D>> =>
  Effect.flatMap(sourceFor(datasource), (source) => notifications.notify(source, channel, payload))

/** One of a datasource's servers, at one moment. */
export interface ServerStatus {
  /** Its host, port and database. */
  readonly endpoint: string
  /** Pooled connections in use. */
  readonly busy: number
  /** Pooled connections that are open and free. */
  readonly idle: number
}

/** A datasource's servers, at one moment. */
export interface Status {
  readonly writes: ReadonlyArray<ServerStatus>
  /** A replica is out of service while it is down, or lags past the limit. */
  readonly reads: ReadonlyArray<ServerStatus & { readonly inService: boolean }>
}

/** The state of a datasource's pools and replicas. It sends no statement. */
export const status = <D extends Any>(datasource: D): Effect.Effect<Status, never, Requirements<D>> =>
  Effect.map(sourceFor(datasource), ({ writers, readers, inService }) => {
    const snapshot = ({ endpoint, busy, idle }: ServerStatus) => ({ endpoint, busy, idle })
    return {
      writes: writers.map(snapshot),
      reads: readers.map((reader) => ({ ...snapshot(reader), inService: inService().includes(reader) })),
    }
  })
