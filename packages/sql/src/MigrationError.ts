/** The ways in which bringing a database up to date can fail. */
import * as Cause from "effect/Cause"
import * as Data from "effect/Data"
import * as Duration from "effect/Duration"
import * as Predicate from "effect/Predicate"

/** The part of a module that runs: a version's `update` or `init`, or the module's `test` data. */
export type Phase = "update" | "init" | "test"

const messageOf = (error: unknown): string =>
  Predicate.hasProperty(error, "message") && typeof error.message === "string" && error.message !== ""
    ? error.message
    : Cause.pretty(Cause.fail(error))

/** A version failed and was not recorded, so the next start tries it again. */
export class MigrationFailed extends Data.TaggedError("MigrationFailed")<{
  readonly module: string
  /** Undefined for test data. */
  readonly version: number | undefined
  readonly phase: Phase
  readonly datasource: string
  /** Undefined for an update, and in an app without tenants. */
  readonly tenant: string | undefined
  readonly cause: unknown
}> {
  override get message(): string {
    const what = this.version === undefined ? "The test data" : `The ${this.phase} of version ${this.version}`
    const tenant = this.tenant === undefined ? "" : ` for the tenant "${this.tenant}"`
    return `${what} of "${this.module}" failed on "${this.datasource}"${tenant}, and will be tried again by the next run: ${messageOf(this.cause)}`
  }
}

/** Another session held a lock that a migration needs. It gave up so that queries don't queue behind it. */
export class MigrationLockTimeout extends Data.TaggedError("MigrationLockTimeout")<{
  readonly timeout: Duration.Duration
  readonly cause: unknown
}> {
  override get message(): string {
    return `Gave up after waiting ${Duration.toMillis(this.timeout)} ms for a lock that another session holds. Look for a long transaction in pg_stat_activity, or raise lockTimeout.`
  }
}

/** Two different modules have one name. */
export class DuplicateModule extends Data.TaggedError("DuplicateModule")<{
  readonly module: string
}> {
  override get message(): string {
    return `Two different migration modules are named "${this.module}". Rename the one that has not run yet.`
  }
}

/** A module uses a number twice. */
export class DuplicateVersion extends Data.TaggedError("DuplicateVersion")<{
  readonly module: string
  readonly version: number
}> {
  override get message(): string {
    return `"${this.module}" has version ${this.version} twice. Give the one that has not run yet the next free number.`
  }
}

/** A module's numbers are not 1, 2, 3 and so on. */
export class MissingVersion extends Data.TaggedError("MissingVersion")<{
  readonly module: string
  readonly version: number
  readonly found: number
}> {
  override get message(): string {
    return `"${this.module}" has version ${this.found} where version ${this.version} should be. Number its versions 1, 2, 3 and so on.`
  }
}

/** Something was added to a module's history below what a database has already run. */
export class VersionOutOfOrder extends Data.TaggedError("VersionOutOfOrder")<{
  readonly module: string
  readonly version: number
  readonly phase: "update" | "init"
  /** The version above it that has run. */
  readonly applied: number
  readonly datasource: string
}> {
  override get message(): string {
    return `The ${this.phase} of version ${this.version} of "${this.module}" has not run on "${this.datasource}", but that of version ${this.applied} has. Move it to a new version at the end.`
  }
}

/** A database has run versions that this code doesn't have. */
export class DatabaseIsNewer extends Data.TaggedError("DatabaseIsNewer")<{
  readonly datasource: string
  readonly module: string
  readonly applied: number
  readonly known: number
}> {
  override get message(): string {
    return `"${this.datasource}" has "${this.module}" at version ${this.applied}, and this code knows ${this.known === 0 ? "no such module" : `it up to ${this.known}`}. Unless a deploy is under way, run newer code.`
  }
}

/** One way in which a model and its table disagree. */
export interface Difference {
  readonly kind: "missing table" | "missing column" | "extra column" | "type" | "nullability" | "missing default"
  readonly datasource: string
  readonly table: string
  readonly column: string | undefined
  /** The difference as a sentence. */
  readonly message: string
}

/** The models and the real columns disagree. */
export class SchemaDrift extends Data.TaggedError("SchemaDrift")<{
  readonly differences: ReadonlyArray<Difference>
}> {
  override get message(): string {
    const lines = this.differences.map(({ datasource, message }) => `\n- ${datasource}: ${message}`)
    return `The models differ from the database. Add a migration, or correct the table's definition:${lines.join("")}`
  }
}

/** A name that PostgreSQL would refuse or silently cut short, or that a rename cannot give. */
export class InvalidName extends Data.TaggedError("InvalidName")<{
  readonly identifier: string
  /** What is wrong and what to write instead, as a sentence. */
  readonly reason: string
}> {
  override get message(): string {
    return `${JSON.stringify(this.identifier)} cannot be used as a name. ${this.reason}`
  }
}

/** `Migrator.reset` was run in production. Nothing was touched. */
export class ResetRefused extends Data.TaggedError("ResetRefused") {
  override get message(): string {
    return "Refusing to empty the database, because NODE_ENV is production."
  }
}

/** A tenant's data is in one datasource, and the configuration looks for it in another. */
export class TenantMisplaced extends Data.TaggedError("TenantMisplaced")<{
  readonly tenant: string
  readonly found: string
  readonly configured: string
}> {
  override get message(): string {
    return `The tenant "${this.tenant}" was created in "${this.found}", but is now configured to live in "${this.configured}". Correct the configuration, or move its rows, those in the schema "_varve" included.`
  }
}

/** Two datasources that are to be migrated are one database, which has only one set of records and one lock. */
export class SharedDatabase extends Data.TaggedError("SharedDatabase")<{
  readonly datasource: string
  readonly other: string
}> {
  override get message(): string {
    return `The datasources "${this.other}" and "${this.datasource}" are the same database. Give each its own, or keep their tenants in one datasource.`
  }
}
