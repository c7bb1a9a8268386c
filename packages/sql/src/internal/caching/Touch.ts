import type { Extent, Invalidation } from "@varve/cache/plumbing/Store"
import type { Facts } from "./facts.js"
import { extentOf, union } from "./narrowing.js"
import type { CachedModel, Rows, Write } from "./SourceCache.js"
import { allTag, clearingQueries, clearingTable, keyMaker, rowPrefix, scopeTag, writeTags } from "./tags.js"

/** What a statement did, or may have done, to one table. */
export interface Touch {
  readonly model?: CachedModel<unknown, unknown>
  /** The table, as SQL spells it. */
  readonly name: string
  readonly tenant?: string | undefined
  /** `"any"` may be anything. `"queries"` changes what its queries find, but no row. */
  readonly effect: Write["effect"] | "any" | "queries"
  /** The rows that it wrote, once they are known. Until then it may be any. */
  written?: Rows | undefined
}

/** The other tables that a change may reach. */
const cascadesOf = ({ effect }: Touch, { cascades, bases, derived }: Facts) =>
  cascades
    .filter(({ onDelete, onUpdate }) => {
      if (effect === "insert" || effect === "queries") return false
      // A view's columns need not have the names of those under it.
      if (effect === "any" || bases.length > 1) return true
      return effect === "delete" ? onDelete : [...effect.sets, ...derived].some((column) => onUpdate.includes(column))
    })
    .flatMap(({ tables }) => tables)

/** Whether a change may reach a table other than the one that it names. */
export const spreads = (touch: Touch, facts: Facts): boolean =>
  facts.bases.length > 1 || cascadesOf(touch, facts).some((table) => table !== facts.id)

/** The columns that a change may have given other values. */
const changedBy = ({ effect }: Touch, { derived }: Facts) =>
  typeof effect === "object" ? [...effect.sets, ...derived] : []

/** The ends of the written rows' keys, if those are all the rows that may have changed. */
const keysOf = ({ model, tenant, written }: Touch, facts: Facts, changed: ReadonlyArray<string>) => {
  // An update of a key returns only the new one.
  const movesRows = facts.key?.some(({ column }) => changed.includes(column))
  if (written === undefined || movesRows) return undefined
  const keyOf = keyMaker(facts, written.columns, model?.tenantColumn, tenant)
  const keys = keyOf && written.rows.map(keyOf)
  return keys?.includes(undefined) ? undefined : keys
}

/** What several changes make untrue. A tag has an extent only if each change of it has. */
export const combined = (invalidations: ReadonlyArray<Invalidation>): Invalidation => {
  if (invalidations.length === 1) return invalidations[0]!
  const reaches = new Map<string, Extent | undefined>()
  for (const { tags, extents } of invalidations) {
    for (const tag of tags)
      reaches.set(tag, reaches.has(tag) ? union(reaches.get(tag), extents?.[tag]) : extents?.[tag])
  }
  return {
    keys: [...new Set(invalidations.flatMap(({ keys }) => keys))],
    tags: [...reaches.keys()],
    extents: Object.fromEntries([...reaches].flatMap(([tag, extent]) => (extent ? [[tag, extent]] : []))),
  }
}

/** What a change makes untrue. */
export const invalidationOf = (touch: Touch, facts: Facts): Invalidation => {
  const { id, bases } = facts
  const { tenant, effect, written } = touch
  if (effect === "queries") return { keys: [], tags: bases.flatMap(clearingQueries) }
  if (written?.rows.length === 0 && bases.length === 1) return { keys: [], tags: [] }
  const reached = cascadesOf(touch, facts)
  // What a trigger writes is declared on models, and these tables come without one.
  const undeclared = touch.model ? reached : [id, ...reached]
  if (undeclared.some((table) => facts.triggering.includes(table))) return { keys: [], tags: [allTag] }
  const cascades = reached.flatMap(clearingTable)
  const changed = changedBy(touch, facts)
  // No row of a table without a usable key is cached on its own.
  const keys = facts.key === null && bases.length === 1 && effect !== "any" ? [] : keysOf(touch, facts, changed)
  if (keys === undefined) return { keys: [], tags: [...bases.flatMap(clearingTable), ...cascades] }
  const prefixes = tenant === undefined ? [rowPrefix(id, tenant)] : [rowPrefix(id, tenant), rowPrefix(id, undefined)]
  const isDescribed = written !== undefined && facts.key !== null && !reached.includes(id)
  const extent = isDescribed ? extentOf(written, changed, facts) : undefined
  return {
    extents: extent && { [scopeTag(id, tenant)]: extent },
    keys: prefixes.flatMap((prefix) => keys.map((key) => prefix + key)),
    tags: [...writeTags(id, tenant), ...cascades],
  }
}
