/** Rows as the entity cache holds them: the columns' types and texts, so that a hit decodes exactly as a miss does. */
import { Entry } from "@varve/cache/plumbing/Entry"
import * as Effect from "effect/Effect"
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

const resultOf = (columns: ReadonlyArray<string>, text: string): Result | undefined => {
  try {
    const [types, row] = JSON.parse(text) as [ReadonlyArray<number>, TextRow]
    if (types.length !== columns.length || row.length !== columns.length) return undefined
    return { fields: columns.map((name, i) => ({ name, dataTypeID: types[i]! })), rows: [row], rowCount: 1 }
  } catch {
    return undefined
  }
}

/** The rows that a decoder makes of a result, or undefined if they don't suit it. Decoders wait for nothing. */
export const decodeNow = <Row, E>(
  decode: (result: Result) => Effect.Effect<ReadonlyArray<Row>, E>,
  result: Result | undefined,
): ReadonlyArray<Row> | undefined => {
  const exit = result && Effect.runSyncExit(decode(result))
  return exit && Exit.isSuccess(exit) ? exit.value : undefined
}

/** The rows of some entries, or undefined if one no longer decodes. The caller owns the rows. */
export const decodeEntries = <Row, E>(
  model: CachedModel<Row, E>,
  entries: ReadonlyArray<Entry>,
): ReadonlyArray<Row> | undefined => {
  const rows: Array<Row> = []
  for (const entry of entries) {
    let row = entry.recall<Row>(model)
    if (row === undefined) {
      if (entry.text === absence) continue
      row = decodeNow(model.decode, resultOf(model.columns, entry.text))?.[0]
      if (row === undefined) return undefined
      entry.remember(model, row)
    }
    rows.push(row)
  }
  return rows
}
