import type { Write } from "../caching/SourceCache.js"
import type { Field } from "../table/Definition.js"
import { type Assignment, type Cells, cellSql } from "./cells.js"
import type { Draft } from "./Draft.js"
import type { Params } from "./params.js"
import { type Aliased, aliased, type Scope, scopeOf } from "./Scope.js"

/** A write's options, and when it is made. */
export interface Call {
  readonly options: Params
  /** As a timestamp's text. */
  readonly now: string
}

/** What a write passes on to those that it makes through relations. */
export const stampsOnly = ({ options: { createdAt, updatedAt }, now }: Call): Call => ({
  options: { createdAt, updatedAt },
  now,
})

/** The scope of a statement that writes the draft's table. */
export const writeScope = (draft: Draft): Scope =>
  draft.table.readOnly
    ? draft.refuse("it is a view, so it can't be written")
    : scopeOf(draft, aliased(draft, draft.table))

/** Binds a row's cells. */
export const assignmentsOf = (draft: Draft, scope: Scope, cells: Cells): ReadonlyArray<Assignment> =>
  Array.from(cells, ([field, cell]) => [field, cellSql(draft, scope, field, cell)])

/** What follows SET. With nothing to assign it changes nothing, yet still locks the rows and returns them. */
export const setList = ({ table, alias }: Aliased, assignments: ReadonlyArray<Assignment>): string => {
  if (assignments.length > 0) return assignments.map(([field, sql]) => `${field.sql} = ${sql}`).join(", ")
  const { sql } = table.fields.findLast((field) => field.writable) ?? table.fields.at(-1)!
  return `${sql} = ${alias}.${sql}`
}

/** What an update does, for the cache. */
export const setting = (assignments: ReadonlyArray<Assignment>): Write["effect"] => ({
  sets: assignments.map(([field]) => field.column),
})

/** One statement of a write. */
export interface WritePlan extends Write {
  /** Whether the database works out a value that its field may be unable to read. */
  readonly isUnchecked: boolean
}

/** Finishes a write: its statement, which returns the rows it wrote, and what the cache needs to know about it. */
export const writeOf = (
  draft: Draft,
  { table, name, alias, tenant }: Aliased,
  text: string,
  effect: Write["effect"],
  returned: ReadonlyArray<Field> = table.fields,
): WritePlan => {
  const returning =
    returned.length === 0 ? "" : ` returning ${returned.map((field) => `${alias}.${field.sql}`).join(", ")}`
  return {
    statement: draft.statement(text + returning, "write"),
    table: { name, tenant },
    effect,
    returnsRows: returning !== "",
    isUnchecked: draft.hasUncheckedValue,
  }
}
