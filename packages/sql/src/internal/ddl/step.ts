import * as Effect from "effect/Effect"
import type { Database } from "../../Database.js"
import type { DatabaseError } from "../../DatabaseError.js"
import { InvalidName } from "../../MigrationError.js"
import { sourceFor } from "../datasource/current.js"
import type { TextRow } from "../execution/Executor.js"

/** One change to the schema. It is an Effect, so it can stand in an `update` by itself, in a list, or in a generator. */
export interface Step extends Effect.Effect<void, DatabaseError | InvalidName, Database> {
  /** What it does, in a few words. */
  readonly summary: string
}

/** The step that creates a table. It stands for that table in later steps, which then accept only its fields. */
export interface CreatedTable<Field extends string = string> extends Step {
  readonly table: string
  readonly fields: ReadonlyArray<Field>
}

/** A table: its name (`"posts"`, `"reports.daily"`), or the step that created it. */
export type TableRef<Field extends string = string> = string | CreatedTable<Field>

/** A table's name. */
export const nameOf = (table: TableRef): string => (typeof table === "string" ? table : table.table)

/** Runs something that quotes names. */
export const render = <A>(write: () => A): Effect.Effect<A, InvalidName> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(write())
    } catch (error) {
      return error instanceof InvalidName ? Effect.fail(error) : Effect.die(error)
    }
  })

/** Sends statements one after another, as raw SQL, so that the cache hears of them. */
export const send = (
  write: () => string | ReadonlyArray<string>,
): Effect.Effect<void, DatabaseError | InvalidName, Database> =>
  Effect.flatMap(Effect.all([sourceFor(undefined), render(write)]), ([source, texts]) =>
    Effect.forEach(
      [texts].flat(),
      (text) => source.cache.raw(text, source.execute({ text, values: [], access: "write", unprepared: true })),
      { discard: true },
    ),
  )

/** Asks the catalog a question. */
export const ask = (
  text: string,
  ...values: ReadonlyArray<string>
): Effect.Effect<ReadonlyArray<TextRow>, DatabaseError, Database> =>
  sourceFor(undefined).pipe(
    Effect.flatMap((source) => source.execute({ text, values, access: "fresh", unprepared: true })),
    Effect.map(({ rows }) => rows),
  )

/** A step that runs an Effect. */
export const makeStep = (
  summary: string,
  effect: Effect.Effect<unknown, DatabaseError | InvalidName, Database>,
): Step => Object.assign(Effect.asVoid(effect), { summary })

/** A step whose SQL doesn't depend on what is in the database. */
export const fixedStep = (summary: string, write: () => string | ReadonlyArray<string>): Step =>
  makeStep(summary, send(write))

/** How to drop something. */
export interface DropOptions {
  readonly ifExists?: boolean
  /** Also drops what depends on it, such as views and other tables' foreign keys. */
  readonly cascade?: boolean
}

/** A DROP clause. */
export const drop = (kind: string, quoted: string, { ifExists, cascade }: DropOptions = {}): string =>
  `drop ${kind} ${ifExists ? "if exists " : ""}${quoted}${cascade ? " cascade" : ""}`
