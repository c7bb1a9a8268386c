/**
 * Lets a list such as "the posts of author 7" stay in memory through writes to the posts of others.
 *
 * A write says which values its rows had in each column that it left alone, and so had both before and after it. A list
 * whose value isn't among them had none of those rows pass its condition at either moment, so its answer is the same.
 * The list also ends with any row that it shows: an earlier write, which has yet to return, may have moved that row away.
 */
import type { Entry } from "@varve/cache/plumbing/Entry"
import type { Extent, Narrowing } from "@varve/cache/plumbing/Store"
import type { Statement } from "../execution/Executor.js"
import type { Facts } from "./facts.js"
import type { Filter } from "./filters.js"
import { parseStored } from "./forms.js"
import type { CachedModel, Rows, TableUse } from "./SourceCache.js"
import { isSpelled, keyMaker, rowPrefix, scopeTag } from "./tags.js"

/** A write of more rows than this is not described, and an answer of more is not narrowed. */
const mostRows = 200

/** No filter has a longer value: see `isSpelled`. */
const longestValue = 512

/** FNV-1a, cut to 20 bits. It keeps messages short and values out of them, and a collision costs only a miss. */
const hashOf = (text: string): number => {
  let hash = 0x811c9dc5
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193)
  return hash >>> 12
}

/** The values that a write's rows have in the columns that it can't have changed. */
export const extentOf = ({ columns, rows }: Rows, changed: ReadonlyArray<string>, facts: Facts): Extent | undefined => {
  if (facts.rewritesItself || rows.length > mostRows) return undefined
  const extent: Record<string, Array<number>> = {}
  for (const { column } of facts.comparable) {
    const at = columns.indexOf(column)
    if (at < 0 || changed.includes(column)) continue
    const hashes: Array<number> = []
    for (const { [at]: text } of rows)
      if (typeof text === "string" && text.length <= longestValue) hashes.push(hashOf(text))
    extent[column] = hashes
  }
  return extent
}

/** The extent of two writes together. */
export const union = (one: Extent | undefined, other: Extent | undefined): Extent | undefined => {
  if (one === undefined || other === undefined) return undefined
  const shared = Object.keys(one).filter((column) => Object.hasOwn(other, column))
  if (shared.some((column) => one[column]!.length > mostRows)) return undefined
  return Object.fromEntries(shared.map((column) => [column, [...one[column]!, ...other[column]!]]))
}

const shownKeys = (entry: Entry, facts: Facts, tenantColumn: string | undefined, tenant: string | undefined) => {
  const { result, listing } = entry.parsed(parseStored)
  if (result === undefined) return listing?.keys
  const columns = result.fields.map(({ name }) => name)
  const [prefix, keyOf] = [rowPrefix(facts.id, tenant), keyMaker(facts, columns, tenantColumn, tenant)]
  const keys = keyOf && result.rows.map(keyOf)
  return keys?.includes(undefined) ? undefined : keys?.map((key) => prefix + key)
}

/** Narrows a select of one table by the first of its filters whose equal values are spelled alike. */
export const narrowingOf = (
  { tenantColumn }: CachedModel<unknown, unknown>,
  { tenant }: TableUse,
  facts: Facts,
  filters: ReadonlyArray<Filter>,
  { values }: Statement,
): Narrowing | undefined => {
  if (facts.key === null) return undefined
  for (const { column, parameter } of filters) {
    const [kind, value] = [facts.comparable.find((each) => each.column === column)?.kind, values[parameter]]
    if (column === tenantColumn || kind === undefined || !isSpelled(kind, value)) continue
    const keysOf = (entry: Entry) => {
      const keys = shownKeys(entry, facts, tenantColumn, tenant)
      return keys !== undefined && keys.length <= mostRows ? keys : undefined
    }
    return { tag: scopeTag(facts.id, tenant), facet: column, value: hashOf(value), keysOf }
  }
  return undefined
}
