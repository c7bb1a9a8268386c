import type { Read, TableUse } from "../caching/SourceCache.js"
import { isVolatile } from "../caching/volatility.js"
import { definitionOf, hasDefinition, quoteDotted } from "../table/Definition.js"
import type { Draft } from "./Draft.js"
import { bypassOf, listOf, type Params } from "./params.js"

const namedTable = (draft: Draft, table: unknown): TableUse => {
  if (typeof table === "string") return { name: quoteDotted(table), tenant: undefined }
  if (!hasDefinition(table)) return draft.refuse("reads takes tables, models or table names")
  // Nothing confines a fragment to the tenant, so it depends on every tenant's rows.
  return { name: draft.nameOf(definitionOf(table)), tenant: undefined }
}

/** Finishes a read: its statement, and what the cache needs to know about it. */
export const readOf = (draft: Draft, text: string, { lock, reads, cache }: Params): Read => {
  const named = listOf(draft, "reads", reads ?? []).map((table) => namedTable(draft, table))
  const statement = draft.statement(text, lock === undefined ? "read" : "fresh")
  const isNamed = !draft.hasFragment || reads !== undefined
  const cacheable = lock === undefined && isNamed && !isVolatile(statement, draft.hasFragment)
  return {
    statement,
    tables: cacheable ? [...draft.tables, ...named] : undefined,
    bypass: bypassOf(draft, cache),
  }
}
