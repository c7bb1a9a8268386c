/** Checks the values of a write against the table's schema, and turns them into text. */
import { InvalidRow } from "../../ModelError.js"
import type { Definition, Field } from "../table/Definition.js"
import { formatTimestamp } from "../values/timestamps.js"
import { ValueError } from "../values/ValueError.js"
import { bindField, isSql, sqlOf } from "./binding.js"
import type { Draft } from "./Draft.js"
import type { Params } from "./params.js"
import type { Scope } from "./Scope.js"

/** One field's new value: its text, NULL, or a fragment or a column reference. */
export type Cell = string | null | object

/** The fields that a write sets in one row, in the table's order. */
export type Cells = ReadonlyMap<Field, Cell>

const invalid = (table: Definition, field: string, index: number | undefined, reason: string): never => {
  throw new InvalidRow({ table: table.name, field, index, reason })
}

const cellOf = (table: Definition, field: Field, value: unknown, index: number | undefined): Cell => {
  if (isSql(value)) return value as object
  try {
    return field.codec.write(value)
  } catch (error) {
    if (error instanceof ValueError) invalid(table, field.name, index, error.message)
    throw error
  }
}

/** Checks that the values of a write are an object. An instance of a Schema class will do. */
export const valuesOf = (draft: Draft, values: unknown): Params =>
  typeof values === "object" && values !== null && !Array.isArray(values)
    ? (values as Params)
    : draft.refuse("a row's values must be an object")

/** The writable field of that name. No input gets past this to `tenantId`, or to another managed field. */
export const writableField = (table: Definition, name: string, index?: number): Field => {
  const field = table.byName.get(name) ?? invalid(table, name, index, "the table has no such field")
  return field.writable ? field : invalid(table, name, index, "it is filled in automatically, so leave it out")
}

const cellsOf = (draft: Draft, given: unknown, index: number | undefined, absent: (field: Field) => unknown): Cells => {
  const values = valuesOf(draft, given)
  for (const name of Object.keys(values)) writableField(draft.table, name, index)
  const cells = new Map<Field, Cell>()
  for (const field of draft.table.fields) {
    if (!field.writable) continue
    const value = values[field.name] === undefined ? absent(field) : values[field.name]
    if (value !== undefined) cells.set(field, cellOf(draft.table, field, value, index))
  }
  return cells
}

/** The cells of an update. A value that is `undefined` changes nothing. */
export const changedCells = (draft: Draft, changes: unknown, index?: number): Cells =>
  cellsOf(draft, changes, index, () => undefined)

/** The cells of a new row. A field that is left out gets its schema's default, or else its column's. */
export const newCells = (draft: Draft, values: unknown, index?: number): Cells =>
  cellsOf(draft, values, index, (field) =>
    field.optional ? field.fallback?.() : invalid(draft.table, field.name, index, "it is missing"),
  )

/** Whether every cell is a value, so that the row can be bound among others. */
export const areTexts = (cells: Cells): cells is ReadonlyMap<Field, string | null> =>
  [...cells.values()].every((cell) => cell === null || typeof cell === "string")

/** Equal for rows that set the same fields. */
export const shapeOf = (cells: Cells): string => Array.from(cells.keys(), (field) => field.name).join()

/** The SQL of a cell. */
export const cellSql = (draft: Draft, scope: Scope, field: Field, cell: Cell): string => {
  if (cell === null || typeof cell === "string") return bindField(draft, scope.root, field, cell)
  draft.hasUncheckedValue = true
  return sqlOf(draft, scope, cell)!
}

/** A field, and the SQL of its new value. */
export type Assignment = readonly [field: Field, sql: string]

/** What sets a timestamp: the time that the call gives, else `now`, and nothing if the call says `false`. */
export const stamp = (
  draft: Draft,
  name: "createdAt" | "updatedAt",
  options: Params,
  now: string | undefined,
): ReadonlyArray<Assignment> => {
  const field = draft.table.managed[name]
  const time = options[name] ?? undefined
  if (field === undefined || time === false) return []
  if (time === undefined) return now === undefined ? [] : [[field, draft.bind(now, name)]]
  if (!(time instanceof Date) || Number.isNaN(time.getTime())) return draft.refuse(`${name} takes a Date or false`)
  return [[field, draft.bind(formatTimestamp(time), name)]]
}
