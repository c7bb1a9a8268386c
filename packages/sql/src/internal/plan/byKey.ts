import type * as ModelCache from "../../ModelCache.js"
import type { KeyRead, TableUse } from "../caching/SourceCache.js"
import type { Statement, TextRow } from "../execution/Executor.js"
import { autoloads, type Link, linksOf } from "../relations/graph.js"
import type { Row } from "../table/decoder.js"
import type { Definition, Field } from "../table/Definition.js"
import { formatArray } from "../values/bind.js"
import { operandText, typedArray } from "./binding.js"
import { type Draft, originOf } from "./Draft.js"
import { bypassOf, isPlainObject, noParams, type Params } from "./params.js"
import { aliased, scopeOf } from "./Scope.js"
import { loadsOf, type Selection, selectList } from "./selection.js"

const keyCondition = ({ key }: Definition, table: string, many: boolean): string => {
  if (!many) return key.map((field, i) => `${field.sql} = $${i + 1}`).join(" and ")
  if (key.length === 1) return `${key[0]!.sql} = any($1)`
  const arrays = key.map((field, i) => typedArray(table, field, `$${i + 1}`))
  return `(${key.map((field) => field.sql).join(", ")}) in (select * from unnest(${arrays.join(", ")}))`
}

type Outline = Pick<Statement, "text" | "origin">

const outlineOf = (table: Definition, { name, tenant }: TableUse, many: boolean): Outline => {
  const { fields, key, managed } = table
  const text =
    `select ${selectList(fields)} from ${name} where ${keyCondition(table, name, many)}` +
    (tenant === undefined ? "" : ` and ${managed.tenantId!.sql} = $${key.length + 1}`) +
    (managed.deleted ? ` and not ${managed.deleted.sql}` : "")
  return {
    text,
    origin: originOf(
      table,
      key.map((field) => field.name),
    ),
  }
}

/** For each table whose name is fixed: its statements for one key and for many, without a tenant and with one. */
const outlines = new WeakMap<Definition, Array<Outline>>()

const statementFor = (table: Definition, use: TableUse, keys: ReadonlyArray<TextRow>): Statement => {
  const { tenant } = use
  const many = keys.length !== 1
  const known = outlines.get(table) ?? []
  if (known.length === 0 && table.computedName === undefined) outlines.set(table, known)
  const { text, origin } = (known[Number(many) + (tenant === undefined ? 0 : 2)] ??= outlineOf(table, use, many))
  const values = many ? table.key.map((_, i) => formatArray(keys.map((texts) => texts[i]!))) : keys[0]!
  return { text, values: tenant === undefined ? values : [...values, tenant], access: "read", origin }
}

/** The text of some of a row's fields. */
export const textsOf = (fields: ReadonlyArray<Field>, row: Row): TextRow =>
  fields.map(({ name, codec }) => codec.operand(row[name]))

/** Equal for keys that are spelled alike. */
export const identityOf = (key: TextRow): string => (key.length === 1 ? String(key[0]) : JSON.stringify(key))

const integer = /^(0|-?[1-9]\d*)$/
const uuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/

/** Whether a text is an integer, as PostgreSQL would write it. */
export const isInteger = (text: string): boolean => integer.test(text)

/** Whether rows can be paired with these keys by their text. A `citext` or a `char(n)` may come back respelled. */
export const spellsOneWay = ({ key }: Definition, keys: ReadonlyArray<TextRow>): boolean =>
  key.every(({ codec: { typeKind } }, i) => {
    const spelling = typeKind === "number" || typeKind === "bigint" ? integer : uuid
    return keys.every((texts) => spelling.test(texts[i]!))
  })

/** The key that a condition gives, if it gives that and nothing else. */
export const keyIn = (draft: Draft, where: unknown): TextRow | undefined => {
  const { key } = draft.table
  if (!isPlainObject(where) || key.length === 0 || Object.keys(where).length !== key.length) return undefined
  const texts: Array<string> = []
  for (const field of key) {
    const value = where[field.name]
    const text = typeof value === "object" || value === undefined ? null : operandText(draft, field, value)
    if (text === null) return undefined
    texts.push(text)
  }
  return texts
}

/** A read that the entity cache can serve, once it has its keys. */
export interface WholeRows {
  readonly use: TableUse
  readonly selection: Pick<Selection, "loads" | "borrowed">
}

const alone: WholeRows["selection"] = { loads: [], borrowed: [] }

const asksForWholeRows = (params: Params): boolean =>
  params === noParams ||
  (isPlainObject(params) && Object.keys(params).every((key) => key === "include" || key === "with" || key === "cache"))

/** Plans a read for the entity cache, if it can serve it. Across tenants it can't: it keeps each tenant's rows apart. */
export const planWholeRows = (draft: Draft, params: Params, above: ReadonlyArray<Link>): WholeRows | undefined => {
  const { table, setting } = draft
  if (!asksForWholeRows(params)) return undefined
  bypassOf(draft, params.cache)
  const use = { name: draft.nameOf(table), tenant: setting.tenantOf(table) }
  if (table.managed.tenantId && use.tenant === undefined) return undefined
  if (params === noParams && !autoloads(linksOf(setting.graph, table))) return { use, selection: alone }
  const scope = scopeOf(draft, aliased(draft, table), params.with)
  return { use, selection: { loads: loadsOf(draft, scope, params.include ?? noParams, above), borrowed: [] } }
}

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
