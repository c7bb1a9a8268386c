/**
 * The app's main PostgreSQL. Each layer provides `Database`, for models and transactions, and a `SqlClient` for raw SQL.
 * Each requires `Cache`, so that no order of layers can skip an invalidation.
 *
 * @example
 * ```ts
 * import { Cache } from "@varve/cache"
 * import { Database } from "@varve/sql"
 * import { Layer } from "effect"
 *
 * const Storage = Database.layerConfig({ pool: { max: 20 } }).pipe(Layer.provideMerge(Cache.layerConfig()))
 * ```
 */
import { SqlClient } from "@effect/sql/SqlClient"
import type { Cache } from "@varve/cache/Cache"
import * as Mode from "@varve/core/Mode"
import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { type DatabaseError, InvalidDatasource } from "./DatabaseError.js"
import type * as Datasource from "./Datasource.js"
import type { EmbeddedDatabaseFailed } from "./EmbeddedError.js"
import { makeClient } from "./internal/client/make.js"
import { currentIn, sourceFor } from "./internal/datasource/current.js"
import { persistentUrl, throwawayUrl } from "./internal/datasource/embedded.js"
import { overridden } from "./internal/datasource/environment.js"
import { makeSource } from "./internal/datasource/make.js"
import { Database, mainName } from "./internal/datasource/tags.js"
import { makeTenancy } from "./internal/tenancy/Tenancy.js"

export { Database, type DatabaseService as Service } from "./internal/datasource/tags.js"

/** Turns tenants on. `D` is the datasources that some of them live in. */
export interface TenantSettings<D extends Datasource.Any = never> {
  readonly tenants?:
    | boolean
    | {
        /** Tenants that are created at start-up if they don't exist yet. */
        readonly ids?: ReadonlyArray<string>
        /** The tenants that live in a datasource of their own, by id. */
        readonly datasources?: Readonly<Record<string, D>>
      }
}

/** Everything about the main datasource but where its writers are. */
export type Settings<D extends Datasource.Any = never> = Datasource.Settings & TenantSettings<D>

/** The main datasource's settings, with its `url` or its `writes`. */
export type Options<D extends Datasource.Any = never> = Datasource.Options & TenantSettings<D>

/** Why a datasource may fail to start. */
export type StartError = InvalidDatasource | DatabaseError

const make = Effect.fnUntraced(function* <D extends Datasource.Any>(options: Options<D>, isPrivate: boolean) {
  const { tenants } = options
  const homes = Object.entries((typeof tenants === "object" && tenants.datasources) || {})
  const database = Database.of({
    _tag: "@varve/sql/Database",
    main: yield* makeSource(mainName, options, isPrivate),
    tenancy: makeTenancy(tenants),
    tenantHomes: new Map(
      yield* Effect.forEach(homes, ([id, home]) => Effect.map(sourceFor(home), (source) => [id, source] as const)),
    ),
  })
  return Context.make(Database, database).pipe(Context.add(SqlClient, yield* makeClient(currentIn(database))))
})

/** Connects to a database. Start-up fails if it can't, with the cause and without the password. */
export const layer = <D extends Datasource.Any = never>(
  options: Options<D>,
): Layer.Layer<Database | SqlClient, StartError, Cache | Datasource.Requirements<D>> =>
  Layer.scopedContext(make(options, false))

const configuredUrl = Effect.gen(function* () {
  const url = yield* Config.option(Config.redacted("DATABASE_URL"))
  if (Option.isSome(url)) return url.value
  if ((yield* Mode.config) !== "prod") return yield* persistentUrl
  const reason = "DATABASE_URL is not set, and the embedded PostgreSQL is not used when NODE_ENV is production"
  return yield* new InvalidDatasource({ datasource: mainName, reason })
})

/** Connects to `DATABASE_URL`. Without it, outside production, starts a PostgreSQL whose data stays in `.varve/`. */
export const layerConfig = <D extends Datasource.Any = never>(
  settings: Settings<D> = {},
): Layer.Layer<
  Database | SqlClient,
  StartError | ConfigError | EmbeddedDatabaseFailed,
  Cache | Datasource.Requirements<D>
> =>
  Layer.scopedContext(
    Effect.flatMap(Effect.all([overridden("DATABASE", settings), configuredUrl]), ([all, url]) =>
      make<D>({ ...all, url }, false),
    ),
  )

/** `layerMemory`, with settings. */
export const layerMemoryWith = <D extends Datasource.Any = never>(
  settings: Settings<D>,
): Layer.Layer<Database | SqlClient, StartError | EmbeddedDatabaseFailed, Cache | Datasource.Requirements<D>> =>
  Layer.scopedContext(Effect.flatMap(throwawayUrl, (url) => make<D>({ ...settings, url }, true)))

/** A real, empty database for a test. It is dropped when the layer closes. */
export const layerMemory: Layer.Layer<Database | SqlClient, StartError | EmbeddedDatabaseFailed, Cache> =
  layerMemoryWith({})
