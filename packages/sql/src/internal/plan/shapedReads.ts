/** The reads that are planned once for each shape. Each gives exactly what its plain planner does. */
import type { Read } from "../caching/SourceCache.js"
import type { TextRow } from "../execution/Executor.js"
import type { Draft } from "./Draft.js"
import { keyListOf, planRelation, type RelationPlan, type Trail } from "./keyed.js"
import { isPlainObject, type Params } from "./params.js"
import { planGet, planSelect, type RowsPlan } from "./select.js"
import type { Load } from "./selection.js"
import { type Shape, shaped } from "./Shape.js"
import { slottedWhere } from "./slottedWhere.js"

/** Describes a read's parameters, and gives the way to a copy of them that has slots. */
const describe = (shape: Shape, draft: Draft, params: Params): (() => Params) => {
  let where: unknown
  if (!isPlainObject(params)) shape.giveUp()
  for (const key of Object.keys(params)) {
    shape.mark(key)
    if (key === "lock") shape.mark(draft.setting.keepsLocks())
    if (key === "where") where = slottedWhere(shape, draft.table, params.where)
    else shape.data(params[key])
  }
  return () => {
    const { where: _, ...rest } = params
    return "where" in params ? { ...structuredClone(rest), where } : structuredClone(rest)
  }
}

const rows = (shape: Shape, plan: RowsPlan | undefined): RowsPlan | undefined =>
  plan && { read: shape.read(plan.read), selection: plan.selection }

/** Plans a read that gives no rows of the table, with a planner that is the same function on each call. */
export const shapedRead = (draft: Draft, planner: (draft: Draft, params: Params) => Read, params: Params): Read =>
  shaped(
    draft,
    planner,
    (shape) => {
      const slotted = describe(shape, draft, params)
      const read = shape.template((draft) => planner(draft, slotted()))
      return read && shape.read(read)
    },
    () => planner(draft, params),
  )

/** `planSelect`. */
export const shapedSelect = (draft: Draft, params: Params): RowsPlan =>
  shaped(
    draft,
    planSelect,
    (shape) => {
      const slotted = describe(shape, draft, params)
      return rows(
        shape,
        shape.template((draft) => planSelect(draft, slotted())),
      )
    },
    () => planSelect(draft, params),
  )

/** `planGet`. */
export const shapedGet = (draft: Draft, where: unknown, params: Params): RowsPlan =>
  shaped(
    draft,
    planGet,
    (shape) => {
      const condition = slottedWhere(shape, draft.table, where)
      const slotted = describe(shape, draft, params)
      return rows(
        shape,
        shape.template((draft) => planGet(draft, condition, slotted())),
      )
    },
    () => planGet(draft, where, params),
  )

/** `planRelation`. */
export const shapedRelation = (draft: Draft, load: Load, keys: ReadonlyArray<TextRow>, trail: Trail): RelationPlan => {
  const list = keyListOf(load, keys)
  const plain = () => planRelation(draft, load, { keys, list }, trail)
  if (list === undefined) return plain()
  const throughShape = (shape: Shape) => {
    const { link, params, local } = load
    const options = { reads: trail.options.reads, cache: trail.options.cache }
    for (const above of trail.above) shape.mark(above)
    shape.mark(link)
    shape.data(params)
    shape.data(options.reads)
    shape.data(options.cache)
    const slot = shape.slot(list)
    const plan = shape.template((draft) =>
      planRelation(
        draft,
        { link, params: structuredClone(params), local },
        { keys: [[slot]], list: slot },
        { options: structuredClone(options), above: trail.above },
      ),
    )
    return plan && { read: shape.read(plan.read), selection: plan.selection }
  }
  return shaped(draft, planRelation, throughShape, plain)
}
