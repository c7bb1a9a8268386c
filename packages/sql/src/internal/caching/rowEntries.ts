/** Rows as the entity cache holds them: the columns' types and texts, so that a hit decodes exactly as a miss does. */
import { Entry } from "@varve/cache/plumbing/Entry"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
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

const resultOf = Option.liftThrowable((columns: ReadonlyArray<string>, text: string): Result => {
  const [types, row] = JSON.parse(text) as [ReadonlyArray<number>, TextRow]
  if (types.length !== columns.length || row.length !== columns.length) throw new Error("It has other columns.")
  return { fields: columns.map((name, i) => ({ name, dataTypeID: types[i]! })), rows: [row], rowCount: 1 }
})

/** An entry's row, or none, at once. Undefined if the model has yet to decode it. The caller owns the row. */
export const recallRows = <Row, E>(model: CachedModel<Row, E>, entry: Entry): ReadonlyArray<Row> | undefined => {
  const row = entry.recall<Row>(model)
  return row !== undefined ? [row] : entry.text === absence ? [] : undefined
}

/** The rows of some entries, or undefined if one no longer decodes. The caller owns the rows. */
export const decodeEntries: <Row, E>(
  model: CachedModel<Row, E>,
  entries: ReadonlyArray<Entry>,
) => Effect.Effect<ReadonlyArray<Row> | undefined> = Effect.fnUntraced(function* <Row, E>(
  model: CachedModel<Row, E>,
  entries: ReadonlyArray<Entry>,
) {
  const rows: Array<Row> = []
  for (const entry of entries) {
    if (entry.text === absence) continue
    let row = entry.recall<Row>(model)
    if (row === undefined) {
      const decoded = yield* Effect.option(Effect.flatMap(resultOf(model.columns, entry.text), model.decode))
      if (Option.isNone(decoded)) return undefined
      entry.remember(model, (row = decoded.value[0]!))
    }
    rows.push(row)
  }
  return rows
})
