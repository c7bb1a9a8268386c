/**
 * What entries depend on, and what writes change. Releases that run side by side must agree on these names.
 *
 * | tag            | is checked by                       | is changed by                                  |
 * | -------------- | ----------------------------------- | ---------------------------------------------- |
 * | `all`          | every row and query                 | raw SQL, migrations                            |
 * | `rows T`       | rows read without a tenant          | a bulk clear of T                              |
 * | `tenant-rows T`| rows read for a tenant              | that, and a write that isn't confined to one   |
 * | `queries T`    | queries confined to a tenant        | the same                                       |
 * | `of T tenant`  | queries confined to that tenant     | a write confined to it                         |
 * | `any T`        | queries that aren't confined to one | every write                                    |
 *
 * Whatever invalidates a row also changes a tag of every query that could have found it. In memory, a query may outlive
 * a change of `of` or `any`: see `narrowing.ts`.
 */
import type { Facts, KeyKind } from "./facts.js"

/** The datasource's own tag. */
export const allTag = "all"

/** The tag of what is known of the catalog. */
export const schemaTag = "schema"

/** Beyond this many rows, it is cheaper to clear their table. */
export const mostRows = 1000

/** What a row depends on, besides its key. */
export const rowTags = (table: string, tenant: string | undefined): ReadonlyArray<string> => [
  allTag,
  tenant === undefined ? `rows ${table}` : `tenant-rows ${table}`,
]

const ofTenant = (table: string, tenant: string) => `of ${table} ${JSON.stringify(tenant)}`

/** The tag that a query and a write have in common if they are confined alike. */
export const scopeTag = (table: string, tenant: string | undefined): string =>
  tenant === undefined ? `any ${table}` : ofTenant(table, tenant)

/** What a query depends on for one table that it reads. There is no telling which tenants' rows a view uses. */
export const queryTags = ({ bases }: Facts, tenant: string | undefined): ReadonlyArray<string> =>
  tenant === undefined || bases.length > 1
    ? bases.map((base) => `any ${base}`)
    : [`queries ${bases[0]}`, ofTenant(bases[0]!, tenant)]

/** Clears every query that reads a table. */
export const clearingQueries = (table: string): ReadonlyArray<string> => [`any ${table}`, `queries ${table}`]

/** Clears every row and query of a table. */
export const clearingTable = (table: string): ReadonlyArray<string> => [
  ...clearingQueries(table),
  `rows ${table}`,
  `tenant-rows ${table}`,
]

/** What a write changes, besides the keys of its rows. */
export const writeTags = (table: string, tenant: string | undefined): ReadonlyArray<string> =>
  tenant === undefined ? [...clearingQueries(table), `tenant-rows ${table}`] : [`any ${table}`, ofTenant(table, tenant)]

/** Begins the keys of a table's rows, as one tenant sees them or as those without a tenant do. */
export const rowPrefix = (table: string, tenant: string | undefined): string =>
  `${table}|${tenant === undefined ? "" : JSON.stringify(tenant)}|`

/** How PostgreSQL spells each kind. A row under any other spelling would be missed by the write that changes it. */
const spellings: Record<KeyKind, RegExp> = {
  integer: /^(?:0|-?[1-9]\d{0,18})$/,
  uuid: /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/,
  text: /^\P{Surrogate}{0,256}$/u, // A longer one, which a request may send, would make a miss costly to keep.
}

/** Whether a value is spelled as PostgreSQL would spell it. */
export const isSpelled = (kind: KeyKind, text: unknown): text is string =>
  typeof text === "string" && spellings[kind].test(text)

/** Ends a row's key. Undefined if the row can't be cached under it. */
export type KeyMaker = (texts: ReadonlyArray<string | null>) => string | undefined

/**
 * Makes keys from rows that have these columns. The tenant stands in for its own column.
 * Undefined if they don't make up the table's primary key.
 */
export const keyMaker = (
  { key }: Facts,
  columns: ReadonlyArray<string>,
  tenantColumn: string | undefined,
  tenant: string | undefined,
): KeyMaker | undefined => {
  const parts = key?.map(({ column, kind }) => ({ column, kind, at: columns.indexOf(column) }))
  if (!parts?.every(({ column, at }) => at >= 0 || (column === tenantColumn && tenant !== undefined))) return undefined
  const part = ({ at, kind }: (typeof parts)[number], texts: Parameters<KeyMaker>[0]) => {
    const text = at < 0 ? tenant : texts[at]
    return isSpelled(kind, text) ? text : undefined
  }
  if (parts.length === 1) return (texts) => part(parts[0]!, texts)
  return (texts) => {
    const found = parts.map((each) => part(each, texts))
    return found.includes(undefined) ? undefined : JSON.stringify(found)
  }
}
