/** The writes that are planned once for each shape. Each gives exactly what its plain planner does. */
import type { Field } from "../table/Definition.js"
import type { Cell, Cells } from "./cells.js"
import type { Draft } from "./Draft.js"
import { planInsert } from "./insert.js"
import { type Shape, shaped } from "./Shape.js"
import { slottedWhere } from "./slottedWhere.js"
import type { Reach } from "./update.js"
import type { Call, WritePlan } from "./write.js"

const slottedCells = (shape: Shape, cells: Cells): Cells => {
  const slotted = new Map<Field, Cell>()
  for (const [field, cell] of cells) {
    shape.mark(field)
    if (cell === null || typeof cell === "string") slotted.set(field, shape.slot(cell))
    else shape.giveUp()
  }
  return slotted
}

/** Options that hold a Date leave the call to be planned by itself. */
const slottedNow = (shape: Shape, { options, now }: Call): string => {
  shape.data(options)
  return shape.slot(now)
}

/** `planInsert`, for one row. */
export const shapedInsert = (draft: Draft, call: Call, cells: Cells): WritePlan =>
  shaped(
    draft,
    planInsert,
    (shape) => {
      const now = slottedNow(shape, call)
      const rows = [slottedCells(shape, cells)]
      const plan = shape.template((draft) => planInsert(draft, { options: call.options, now, rows }))
      return plan && shape.write(plan)
    },
    () => planInsert(draft, { options: call.options, now: call.now, rows: [cells] }),
  )

const noCells: Cells = new Map()

/** Plans a write to rows that exist, with a planner that is the same function on each call. */
export const shapedWrite = (
  draft: Draft,
  planner: (draft: Draft, reach: Reach, cells: Cells) => WritePlan,
  reach: Reach,
  cells: Cells = noCells,
): WritePlan =>
  shaped(
    draft,
    planner,
    (shape) => {
      if (reach.within !== undefined) return undefined
      const now = slottedNow(shape, reach)
      const where = slottedWhere(shape, draft.table, reach.where)
      const slotted = slottedCells(shape, cells)
      const plan = shape.template((draft) => planner(draft, { options: reach.options, now, where }, slotted))
      return plan && shape.write(plan)
    },
    () => planner(draft, reach, cells),
  )
