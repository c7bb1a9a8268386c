/** The clauses that follow WHERE: order, limit and lock. */
import { isFragment } from "@effect/sql/Statement"
import type { Draft } from "./Draft.js"
import { fragmentSql } from "./fragment.js"
import { choiceOf, countOf, listOf, type Params, paramsOf } from "./params.js"
import { type Aliased, expressionOf, resolve, type Scope } from "./Scope.js"

/** One key of an ORDER BY. */
export interface Sort {
  readonly sql: string
  readonly nullable: boolean
  readonly descending: boolean
  readonly nullsFirst: boolean
}

const sortOf = (draft: Draft, scope: Scope, order: unknown): Sort => {
  const [by, direction = "asc", nulls]: ReadonlyArray<unknown> = Array.isArray(order) ? order : [order]
  const descending = choiceOf(draft, "a sort direction", direction, ["asc", "desc"]) === "desc"
  const nullsFirst =
    nulls === undefined
      ? descending
      : choiceOf(draft, "the place of nulls", nulls, ["nulls first", "nulls last"]) === "nulls first"
  if (isFragment(by)) return { sql: fragmentSql(draft, by), nullable: true, descending, nullsFirst }
  const { sql, codec } = resolve(draft, scope, by)
  return { sql, nullable: codec.nullable || codec.kind === "json", descending, nullsFirst }
}

/** Plans `orders`. */
export const sortsOf = (draft: Draft, scope: Scope, orders: unknown = []): ReadonlyArray<Sort> =>
  listOf(draft, "orders", orders).map((order) => sortOf(draft, scope, order))

/** Adds the tables' keys to an order, in the direction of its last sort, so that no two rows tie. */
export const withoutTies = (sorts: ReadonlyArray<Sort>, tables: ReadonlyArray<Aliased>): ReadonlyArray<Sort> => {
  const descending = sorts.at(-1)?.descending ?? false
  const keys = tables.flatMap((from) => {
    const { key, managed } = from.table
    const repeatsAmongTenants =
      managed.tenantId && from.tenant === undefined && !key.some((field) => field === managed.id)
    return (repeatsAmongTenants ? [...key, managed.tenantId] : key).map((field) => expressionOf(from, field))
  })
  const added = keys.filter((key) => !sorts.some(({ sql }) => sql === key.sql))
  return [
    ...sorts,
    ...added.map(({ sql, codec }) => ({ sql, nullable: codec.nullable, descending, nullsFirst: descending })),
  ]
}

const sortSql = ({ sql, descending, nullsFirst }: Sort): string =>
  `${sql}${descending ? " desc" : ""}${nullsFirst === descending ? "" : nullsFirst ? " nulls first" : " nulls last"}`

/** An ORDER BY clause, or nothing. */
export const orderClause = (sorts: ReadonlyArray<Sort>): string =>
  sorts.length === 0 ? "" : ` order by ${sorts.map(sortSql).join(", ")}`

/**
 * PostgreSQL plans a statement anew on each run if its limit is bound, since a plan for any limit looks costly. So the
 * usual page sizes go in the text. The rest are bound, so that a request that picks its own can't crowd out other statements.
 */
const isUsualSize = (size: number): boolean => size > 0 && size <= 100 && size % 5 === 0

/** The LIMIT clause for a page of this size, and `extra` more rows. */
export const limitClause = (draft: Draft, size: number, extra = 0): string =>
  ` limit ${isUsualSize(size) ? size + extra : draft.bind(String(size + extra))}`

/** Plans `limit` and `offset`. */
export const sliceClause = (draft: Draft, { limit, offset }: Params): string =>
  (limit === undefined ? "" : limitClause(draft, countOf(draft, "limit", limit))) +
  (offset === undefined ? "" : ` offset ${draft.bind(String(countOf(draft, "offset", offset)))}`)

/** Plans `lock`, which holds the rows of the model's own table. */
export const lockClause = (draft: Draft, { alias }: Aliased, lock: unknown): string => {
  if (lock === undefined) return ""
  const options = typeof lock === "string" ? { mode: lock } : lock
  const { mode, skipLocked, noWait } = paramsOf(draft, "lock", options, ["mode", "skipLocked", "noWait"])
  if (skipLocked && noWait) draft.refuse("a lock can't have both skipLocked and noWait")
  const waiting = skipLocked ? " skip locked" : noWait ? " nowait" : ""
  const strength = choiceOf(draft, "a lock's mode", mode, ["update", "share"])
  if (!draft.setting.keepsLocks()) {
    draft.refuse("a lock lasts until its transaction ends, and none is open. Call it inside Transaction.run")
  }
  return ` for ${strength} of ${alias}${waiting}`
}
