/**
 * Brings a database up to date with the modules' migrations, however many processes try at once.
 *
 * @example
 * ```ts
 * import { Cache } from "@varve/cache"
 * import { Column, Database, Migration, Migrator } from "@varve/sql"
 * import { Layer } from "effect"
 *
 * const blog = Migration.module("blog", [{ version: 1, update: Migration.createTable("posts", { title: Column.text() }) }])
 *
 * const Ready = Migrator.layer([blog]).pipe(Layer.provideMerge(Database.layerConfig()), Layer.provide(Cache.layerConfig()))
 * ```
 */
import type * as Tenant from "@varve/core/Tenant"
import type { ConfigError } from "effect/ConfigError"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Scope } from "effect/Scope"
import type { Database } from "./Database.js"
import type { DatabaseError, InvalidDatasource } from "./DatabaseError.js"
import { findDrift } from "./internal/migrations/drift.js"
import { type Job, makeJob } from "./internal/migrations/job.js"
import { readLedger } from "./internal/migrations/ledger.js"
import * as Migrate from "./internal/migrations/migrate.js"
import { type Status, statusOf } from "./internal/migrations/status.js"
import { makeRegistry } from "./internal/tenancy/registry.js"
import type * as Migration from "./Migration.js"
import type * as MigrationError from "./MigrationError.js"
import type { InvalidTenantId } from "./TenantError.js"
import type { Tenants } from "./Tenants.js"
import type { TransactionError } from "./TransactionError.js"

export type { DatasourceStatus, Status, VersionStatus } from "./internal/migrations/status.js"
export { formatStatus } from "./internal/migrations/statusText.js"

/** How to migrate. */
export interface Options {
  /** How long a migration waits for a lock on a table or a row, while queries may queue behind it. 5 seconds by default. */
  readonly lockTimeout?: Duration.DurationInput
  /** What to do if the database has run versions that the code lacks. `"warn"` by default, as a rolling deploy needs. */
  readonly onNewerDatabase?: "warn" | "fail"
  /** What to do if a module's `models` differ from the real columns. By default `"warn"`, and `"skip"` in production. */
  readonly onDrift?: "warn" | "fail" | "skip"
}

/** The modules or the configuration are at fault. No statement was sent. */
export type SetupError =
  | MigrationError.DuplicateModule
  | MigrationError.DuplicateVersion
  | MigrationError.MissingVersion
  | InvalidTenantId
  | ConfigError

/** Why a database was not brought up to date. */
export type RunError =
  | SetupError
  | MigrationError.MigrationFailed
  | MigrationError.VersionOutOfOrder
  | MigrationError.DatabaseIsNewer
  | MigrationError.SchemaDrift
  | MigrationError.TenantMisplaced
  | MigrationError.SharedDatabase
  | InvalidDatasource
  | DatabaseError
  | TransactionError

/** What it takes to run these modules. Each update and init gets a `Scope` of its own. */
export type Requirements<M extends Migration.Module> = Database | Exclude<Migration.Requirements<M>, Scope>

/** PostgreSQL takes whole milliseconds in 32 bits, and reads 0 as no limit. */
const toLockTimeout = (input: Duration.DurationInput): number => {
  const millis = Math.ceil(Duration.toMillis(input))
  return millis >= 2 ** 31 ? 0 : Math.max(1, millis)
}

const settingsOf = ({ isProduction }: Job, options: Options = {}): Migrate.Settings => ({
  lockTimeout: toLockTimeout(options.lockTimeout ?? "5 seconds"),
  onNewerDatabase: options.onNewerDatabase ?? "warn",
  onDrift: options.onDrift ?? (isProduction ? "skip" : "warn"),
})

const migrated = <M extends Migration.Module>(modules: ReadonlyArray<M>, options?: Options) =>
  Effect.tap(makeJob(modules), (job) => Migrate.migrate(job, settingsOf(job, options)))

/**
 * Runs what is due: every update in dependency order, then the inits, then outside production the test data.
 * It logs a line for each. If another process is migrating, it waits for that one.
 */
export const run = <M extends Migration.Module>(
  modules: ReadonlyArray<M>,
  options?: Options,
): Effect.Effect<void, RunError, Requirements<M>> => Effect.asVoid(migrated(modules, options))

/** Does `run` as it is built, so that what is built on it finds the database ready. It also provides the tenants. */
export const layer = <M extends Migration.Module>(
  modules: ReadonlyArray<M>,
  options?: Options,
): Layer.Layer<Tenants | Tenant.Directory, RunError, Requirements<M>> =>
  Layer.effectContext(Effect.flatMap(migrated(modules, options), makeRegistry))

/** Empties the database, and those of its tenants, and migrates afresh. It refuses in production. */
export const reset = <M extends Migration.Module>(
  modules: ReadonlyArray<M>,
  options?: Options,
): Effect.Effect<void, RunError | MigrationError.ResetRefused, Requirements<M>> =>
  Effect.flatMap(makeJob(modules), (job) => Migrate.reset(job, settingsOf(job, options)))

/** What has run and what is due. It changes nothing, and waits for no migration. `formatStatus` prints it. */
export const status = (
  modules: ReadonlyArray<Migration.Module>,
): Effect.Effect<Status, SetupError | InvalidDatasource | DatabaseError, Database> =>
  Effect.gen(function* () {
    const { targets } = yield* makeJob(modules)
    const datasources = yield* Effect.forEach(targets, (target) =>
      Effect.map(readLedger(target.source, target.datasource), (ledger) => statusOf(target, ledger)),
    )
    return { upToDate: datasources.every(({ upToDate }) => upToDate), datasources }
  })

/** Compares the modules' `models` with the real columns, and gives each difference. */
export const check = (
  modules: ReadonlyArray<Migration.Module>,
): Effect.Effect<ReadonlyArray<MigrationError.Difference>, SetupError | DatabaseError, Database> =>
  Effect.flatMap(makeJob(modules), findDrift)
