/** The failure of the PostgreSQL that Varve runs for development and tests. */
import * as Data from "effect/Data"

/** The embedded PostgreSQL could not be set up, started or reached. */
export class EmbeddedDatabaseError extends Data.TaggedError("EmbeddedDatabaseError")<{
  readonly reason: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not run the embedded PostgreSQL: ${this.reason}. To use another server, set DATABASE_URL.`
  }
}
