import type * as Effect from "effect/Effect"
import type * as Stream from "effect/Stream"
import type { DatabaseError } from "../../DatabaseError.js"

/** A value as it goes to PostgreSQL: its text form, bytes, or NULL. */
export type Parameter = string | Uint8Array | null

/** A row as it comes from PostgreSQL: each column's text form, in the statement's order. */
export type TextRow = ReadonlyArray<string | null>

/**
 * Where a statement may run when no transaction claims it.
 * - `"read"`: on a replica, if the intent and read-your-writes allow.
 * - `"replica"`: on a replica, whatever the intent, if one is in service.
 * - `"fresh"`: on a writer, though it changes nothing (a cache fill, a lock).
 * - `"write"`: on a writer, and it counts for read-your-writes.
 */
export type Access = "read" | "replica" | "fresh" | "write"

/** The table that a statement is about, so that an error can name its declared fields. */
export interface Origin {
  readonly table: string
  readonly fieldOfColumn: (column: string) => string | undefined
  /** Takes a position in `values`, from 0. */
  readonly fieldOfParameter?: (index: number) => string | undefined
}

/** One statement, ready to send. */
export interface Statement {
  readonly text: string
  readonly values: ReadonlyArray<Parameter>
  readonly access: Access
  readonly origin?: Origin | undefined
  /** Keeps it out of the prepared statements. With no values, the text may then hold several statements. */
  readonly unprepared?: boolean | undefined
  /** For a `FETCH`, the statement whose rows it reads. */
  readonly cursorOf?: Statement | undefined
  /** For values whose form depends on their parameters' types: gives them anew, from those types' OIDs. */
  readonly rebind?:
    ((types: ReadonlyArray<number>) => Effect.Effect<ReadonlyArray<Parameter>, DatabaseError>) | undefined
  readonly fate?: Fate | undefined
}

/** What became of a statement whose fiber was interrupted. It starts as `"none"`, and the connection keeps it up. */
export interface Fate {
  /** `"none"` if it was never sent, or was cancelled. */
  result: Result | "none" | "unknown"
}

/** What a statement gave. */
export interface Result {
  readonly rows: ReadonlyArray<TextRow>
  readonly fields: ReadonlyArray<{ readonly name: string; readonly dataTypeID: number }>
  readonly rowCount: number
  /** PostgreSQL's tag, such as `UPDATE 3`. */
  readonly command?: string
  /** When the text held several statements, what those before the last gave. */
  readonly earlier?: ReadonlyArray<Result>
}

/** Runs statements on one datasource, inside the calling fiber's transaction on it if there is one. */
export interface Executor {
  /** The datasource's name. */
  readonly name: string
  readonly execute: (statement: Statement) => Effect.Effect<Result, DatabaseError>
  /** Reads through a cursor, a batch at a time. */
  readonly stream: (statement: Statement, batchSize: number) => Stream.Stream<Result, DatabaseError>
}
