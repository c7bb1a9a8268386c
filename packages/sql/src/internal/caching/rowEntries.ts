/** Rows as the entity cache holds them: the columns' types and texts, so that a hit decodes exactly as a miss does. */
import { Entry } from "@varve/cache/plumbing/Entry"
import * as Exit from "effect/Exit"
import type { Result, TextRow } from "../execution/Executor.js"
import type { CachedModel } from "./SourceCache.js"

const absence = "null"

/** Stands for a key that has no row. */
export const noRow = (): Entry => new Entry(absence)

/** The entry of each row of a result. */
export const entriesOf = ({ fields, rows }: Result): ReadonlyArray<Entry> => {
  const types = fields.map(({ dataTypeID }) => dataTypeID)
  return rows.map((row) => new Entry(JSON.stringify([types, row])))
}

/** The fields of the last entry that each model decoded, and how that began. The next nearly always begins alike. */
const lastFields = new WeakMap<object, { readonly head: string; readonly fields: Result["fields"] }>()

const fieldsOf = (model: CachedModel<unknown, unknown>, text: string) => {
  const last = lastFields.get(model)
  if (last !== undefined && text.startsWith(last.head)) return last
  const types = JSON.parse(text)[0] as ReadonlyArray<number>
  if (types.length !== model.columns.length) return undefined
  const fields = model.columns.map((name, i) => ({ name, dataTypeID: types[i]! }))
  return lastFields.set(model, { head: `[${JSON.stringify(types)},`, fields }).get(model)
}

const resultOf = (model: CachedModel<unknown, unknown>, text: string): Result | undefined => {
  try {
    const known = fieldsOf(model, text)
    const row = known && (JSON.parse(text.slice(known.head.length, -1)) as TextRow)
    return row?.length === model.columns.length ? { fields: known!.fields, rows: [row], rowCount: 1 } : undefined
  } catch {
    return undefined
  }
}

/** The rows that a decoder makes of a result, or undefined if they don't suit it. */
export const decodeNow = <Row, E>(
  decode: (result: Result) => Exit.Exit<ReadonlyArray<Row>, E>,
  result: Result | undefined,
): ReadonlyArray<Row> | undefined => {
  const exit = result && decode(result)
  return exit && Exit.isSuccess(exit) ? exit.value : undefined
}

/** An entry's row, or none, or undefined if it no longer decodes. The caller owns the row. */
export const decodeEntry = <Row, E>(model: CachedModel<Row, E>, entry: Entry): ReadonlyArray<Row> | undefined => {
  const known = entry.recall<Row>(model)
  if (known !== undefined) return [known]
  if (entry.text === absence) return []
  const rows = decodeNow(model.decode, resultOf(model, entry.text))
  if (rows !== undefined) entry.remember(model, rows[0])
  return rows
}

/** The same for several entries. */
export const decodeEntries = <Row, E>(
  model: CachedModel<Row, E>,
  entries: ReadonlyArray<Entry>,
): ReadonlyArray<Row> | undefined => {
  const all: Array<Row> = []
  for (const entry of entries) {
    const rows = decodeEntry(model, entry)
    if (rows === undefined) return undefined
    if (rows.length > 0) all.push(rows[0]!)
  }
  return all
}
