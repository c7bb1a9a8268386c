/** Splits a write of many rows into statements. */
import * as Arr from "effect/Array"
import type { TextRow } from "../execution/Executor.js"
import type { Field } from "../table/Definition.js"
import { identityOf } from "./byKey.js"
import { areTexts, type Cells, changedCells, newCells, shapeOf, valuesOf } from "./cells.js"
import type { Draft } from "./Draft.js"
import { areUniform, planInsert } from "./insert.js"
import { keyText } from "./keyed.js"
import { KeyList } from "./markers.js"
import { listOf, paramsOf } from "./params.js"
import { shapedInsert } from "./shapedWrites.js"
import { planUpdate, planUpdateEach, stampKeys, updateKeys } from "./update.js"
import type { Call, WritePlan } from "./write.js"

/** Bounds the size of one statement's arrays, and of its result. */
const rowsPerStatement = 10_000

/** Well under PostgreSQL's 65,535, since a fragment may bind several. */
const cellsPerStatement = 10_000

const batchesOf = (draft: Draft, rows: ReadonlyArray<Cells>): ReadonlyArray<ReadonlyArray<Cells>> => {
  return Arr.chunksOf(rows, areUniform(rows) ? rowsPerStatement : cellsPerStatement / draft.table.fields.length)
}

const rowsOf = (draft: Draft, what: string, list: unknown): ReadonlyArray<Cells> => {
  const items = listOf(draft, what, list)
  return items.length === 1 ? [newCells(draft, items[0])] : Array.from(items, (values, i) => newCells(draft, values, i))
}

/** Plans `insert` and `insertBulk`. */
export const planInserts = (draft: Draft, list: unknown, call: Call): ReadonlyArray<WritePlan> => {
  paramsOf(draft, "insert", call.options, stampKeys)
  const rows = rowsOf(draft, "insertBulk", list)
  if (rows.length === 1) return [shapedInsert(draft, call, rows[0]!)]
  return batchesOf(draft, rows).map((batch) => planInsert(draft.another(), { ...call, rows: batch }))
}

/** Plans `upsert` and `upsertBulk`. Rows share a statement only if they give the same fields, since those are copied. */
export const planUpserts = (draft: Draft, list: unknown, call: Call): ReadonlyArray<WritePlan> => {
  paramsOf(draft, "upsert", call.options, [...stampKeys, "conflict", "update", "where"])
  const rows = rowsOf(draft, "upsertBulk", list).map((cells, index) => {
    const values = valuesOf(draft, (list as ReadonlyArray<unknown>)[index])
    return { cells, given: [...cells.keys()].filter(({ name }) => values[name] !== undefined) }
  })
  if (!Arr.isNonEmptyArray(rows)) return []
  const sameFields = Arr.getEquivalence<Field>((a, b) => a === b)
  return Arr.groupWith(rows, (a, b) => sameFields(a.given, b.given)).flatMap((run) =>
    batchesOf(
      draft,
      run.map(({ cells }) => cells),
    ).map((batch) => planInsert(draft.another(), { ...call, rows: batch, given: run[0].given })),
  )
}

/** The statements of an `updateBulk`, and each key's position in its list. */
export interface Updates {
  readonly writes: ReadonlyArray<WritePlan>
  readonly positions: ReadonlyMap<string, number>
}

/** Plans `updateBulk`: a statement for each set of fields, and one for each row that has a fragment. */
export const planUpdates = (draft: Draft, list: unknown, call: Call): Updates => {
  paramsOf(draft, "updateBulk", call.options, updateKeys)
  const { table } = draft
  const positions = new Map<string, number>()
  const shapes = new Map<string, { readonly fields: ReadonlyArray<Field>; readonly rows: Array<TextRow> }>()
  const singles: Array<WritePlan> = []
  for (const [index, item] of listOf(draft, "updateBulk", list).entries()) {
    const changes = { ...valuesOf(draft, item) }
    const key = keyText(draft, table, changes)
    const earlier = positions.get(identityOf(key))
    if (earlier !== undefined) draft.refuse(`rows ${earlier} and ${index} of updateBulk have the same key`)
    positions.set(identityOf(key), index)
    for (const { name } of table.key) delete changes[name]
    const cells = changedCells(draft, changes, index)
    if (areTexts(cells)) {
      const shape = shapeOf(cells)
      if (!shapes.has(shape)) shapes.set(shape, { fields: [...cells.keys()], rows: [] })
      shapes.get(shape)!.rows.push([...key, ...cells.values()])
    } else singles.push(planUpdate(draft.another(), { ...call, where: new KeyList(table.key, [key]) }, cells))
  }
  const shared = [...shapes.values()].flatMap(({ fields, rows }) =>
    Arr.chunksOf(rows, rowsPerStatement).map((batch) => planUpdateEach(draft.another(), fields, batch, call)),
  )
  return { writes: [...shared, ...singles], positions }
}
