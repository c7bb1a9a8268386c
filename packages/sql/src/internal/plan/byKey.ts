import type * as ModelCache from "../../ModelCache.js"
import type { KeyRead, TableUse } from "../caching/SourceCache.js"
import type { Statement, TextRow } from "../execution/Executor.js"
import type { Definition } from "../table/Definition.js"
import { formatArray } from "../values/bind.js"
import { typedArray } from "./binding.js"
import { originOf } from "./Draft.js"

const keyCondition = ({ key }: Definition, table: string, many: boolean): string => {
  if (!many) return key.map((field, i) => `${field.sql} = $${i + 1}`).join(" and ")
  if (key.length === 1) return `${key[0]!.sql} = any($1)`
  const arrays = key.map((field, i) => typedArray(table, field, `$${i + 1}`))
  return `(${key.map((field) => field.sql).join(", ")}) in (select * from unnest(${arrays.join(", ")}))`
}

const statementFor = (table: Definition, { name, tenant }: TableUse, keys: ReadonlyArray<TextRow>): Statement => {
  const { fields, key, managed } = table
  const many = keys.length !== 1
  const values = many ? key.map((_, i) => formatArray(keys.map((texts) => texts[i]!))) : keys[0]!
  const text =
    `select ${fields.map((field) => field.sql).join(", ")} from ${name} where ${keyCondition(table, name, many)}` +
    (tenant === undefined ? "" : ` and ${managed.tenantId!.sql} = $${key.length + 1}`) +
    (managed.deleted ? ` and not ${managed.deleted.sql}` : "")
  const origin = originOf(
    table,
    key.map((field) => field.name),
  )
  return { text, values: tenant === undefined ? values : [...values, tenant], access: "read", origin }
}

/** Whether the entity cache can serve a table's keys. Across tenants it can't: it keeps each tenant's rows apart. */
export const servesKeys = (table: Definition, { tenant }: TableUse): boolean =>
  table.key.length > 0 && (tenant !== undefined || table.managed.tenantId === undefined)

/** Plans a read of whole, live rows by key. No SQL is written unless the cache misses. */
export const planByKey = (
  table: Definition,
  use: TableUse,
  keys: ReadonlyArray<TextRow>,
  bypass: unknown,
): KeyRead => ({
  table: use,
  keys,
  statement: (positions) =>
    statementFor(
      table,
      use,
      positions.map((position) => keys[position]!),
    ),
  bypass: bypass as ModelCache.Bypass | undefined,
})
