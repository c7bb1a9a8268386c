/** The failure of the PostgreSQL that Varve runs for development and tests. */
import * as Data from "effect/Data"

/** The embedded PostgreSQL could not be set up, started or reached. */
export class EmbeddedDatabaseFailed extends Data.TaggedError("EmbeddedDatabaseFailed")<{
  readonly reason: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not run the embedded PostgreSQL: ${this.reason}. To use another server, set DATABASE_URL, or for Database.layerMemory VARVE_TEST_DATABASE_URL.`
  }
}
