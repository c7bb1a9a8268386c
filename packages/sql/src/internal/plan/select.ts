import type { Read } from "../caching/SourceCache.js"
import { lockClause, orderClause, sliceClause, sortsOf, withoutTies } from "./clauses.js"
import type { Draft } from "./Draft.js"
import { planFilter } from "./from.js"
import { countOf, filterKeys, optionKeys, type Params, paramsOf, shapeKeys, sliceKeys } from "./params.js"
import { readOf } from "./read.js"
import { outputsOf, planSelection, type Selection, selectList } from "./selection.js"
import { requiredCondition } from "./where.js"

/** A read of rows. */
export interface RowsPlan {
  readonly read: Read
  readonly selection: Selection
}

/** The parameters of `get` and `mget`. */
export const getKeys: ReadonlyArray<string> = [...shapeKeys, "lock", ...optionKeys]

const selectKeys = [...shapeKeys, ...sliceKeys, "distinct", "lock", ...filterKeys]

const planRows = (draft: Draft, params: Params): RowsPlan => {
  const { scope, sql } = planFilter(draft, params)
  const selection = planSelection(draft, scope, params)
  const text =
    `select ${params.distinct ? "distinct " : ""}${selectList(selection.outputs)}${sql}` +
    orderClause(sortsOf(draft, scope, params.orders)) +
    sliceClause(draft, params) +
    lockClause(draft, scope.root, params.lock)
  return { read: readOf(draft, text, params), selection }
}

/** Plans `select`. */
export const planSelect = (draft: Draft, params: Params): RowsPlan =>
  planRows(draft, paramsOf(draft, "select", params, selectKeys))

/** Plans `stream`. */
export const planStream = (draft: Draft, params: Params): RowsPlan & { readonly batchSize: number } => ({
  ...planRows(draft, paramsOf(draft, "stream", params, [...selectKeys, "batchSize"])),
  batchSize: countOf(draft, "batchSize", params.batchSize ?? 1000, 1),
})

/** Plans a `get` by any condition. */
export const planGet = (draft: Draft, where: unknown, params: Params): RowsPlan => {
  paramsOf(draft, "get", params, getKeys)
  const { scope, sql } = planFilter(draft, params, (within) => requiredCondition(draft, within, where))
  const selection = planSelection(draft, scope, params)
  const order = orderClause(withoutTies([], [scope.root]))
  const text = `select ${selectList(selection.outputs)}${sql}${order} limit 1${lockClause(draft, scope.root, params.lock)}`
  return { read: readOf(draft, text, params), selection }
}

/** Plans `count`. It also takes the parameters of a select, and counts that select's rows without its slice. */
export const planCount = (draft: Draft, params: Params): Read => {
  const { scope, sql } = planFilter(draft, params)
  const outputs = outputsOf(draft, scope, params.columns)
  const rows = params.distinct ? ` from (select distinct ${selectList(outputs)}${sql}) as "_rows"` : sql
  return readOf(draft, `select count(*)${rows}`, { ...params, lock: undefined })
}

/** Plans `exists`. */
export const planExists = (draft: Draft, params: Params): Read => {
  const { sql } = planFilter(draft, paramsOf(draft, "exists", params, filterKeys))
  return readOf(draft, `select 1${sql} limit 1`, params)
}
