import * as Tenant from "@varve/core/Tenant"
import * as Arr from "effect/Array"
import * as Column from "../../Column.js"
import type { ManagedField, ColumnState, ForeignKey, Index, IndexPart, Shape, TableOptions } from "./definitions.js"
import { columnName, generatedName, quote, quoteBeside, quoteColumn, quoteRelation, splitName } from "./identifiers.js"
import { literal } from "./literals.js"

// Old migrations run through this file on every new database, so what it writes for a given input must not change.

const words = (...parts: ReadonlyArray<string | false | undefined>): string => parts.filter(Boolean).join(" ")

const columnList = (fields: ReadonlyArray<string>): string => `(${fields.map(quoteColumn).join(", ")})`

const isTenant = (field: unknown): boolean => typeof field === "string" && columnName(field) === "tenant_id"

/** The managed columns that a table keeps. */
export const managedColumns = (options: TableOptions): Record<string, Column.Column> => {
  const now = Column.timestamptz({ default: Column.sql("now()") })
  const all: ReadonlyArray<readonly [ManagedField, Column.Column]> = [
    ["id", Column.identity()],
    ["tenantId", Column.text({ default: Tenant.defaultId })],
    ["deleted", Column.boolean({ default: false })],
    ["createdAt", now],
    ["updatedAt", now],
  ]
  const byDefault = (field: ManagedField) => options.managed !== false && (field !== "id" || options.key === undefined)
  return Object.fromEntries(all.filter(([field]) => options[field] ?? byDefault(field)))
}

/** A column as it stands in CREATE TABLE and ADD COLUMN. */
export const columnDefinition = (field: string, column: Column.Column): string =>
  words(quoteColumn(field), column.type, !column.options.nullable && "not null", column.filled)

/** A primary key. Two tenants may choose the same key, whereas the database never hands out an `id` twice. */
export const primaryKey = (fields: ReadonlyArray<string>, hasTenant: boolean, fillsId: boolean): string => {
  const isId = fillsId && fields.length === 1 && fields[0] === "id"
  return `primary key ${columnList(hasTenant && !isId && !fields.some(isTenant) ? ["tenantId", ...fields] : fields)}`
}

/** CREATE TABLE, with its key and its checks. */
export const createTable = (
  table: string,
  columns: Readonly<Record<string, Column.Column>>,
  { checks = {}, key: given }: TableOptions,
): string => {
  const key = [given ?? ("id" in columns ? "id" : [])].flat()
  const fillsId = columns.id?.filled !== undefined
  const lines = [
    ...Object.entries(columns).map(([field, column]) => columnDefinition(field, column)),
    ...(key.length === 0 ? [] : [primaryKey(key, Object.keys(columns).some(isTenant), fillsId)]),
    ...Object.entries(checks).map(([name, condition]) => `constraint ${quote(name)} check (${condition})`),
  ]
  return `create table ${quoteRelation(table)} (${lines.join(", ")})`
}

const longNames: Readonly<Record<string, string>> = {
  varchar: "character varying",
  char: "character",
  timestamptz: "timestamp with time zone",
  timestamp: "timestamp without time zone",
  time: "time without time zone",
}

/** One of `Column`'s types as the catalog spells it. A custom one may be spelled otherwise, and then counts as changed. */
const inFull = (type: string): string =>
  type
    .replace(/^\w+/, (name) => longNames[name] ?? name)
    .replace(", ", ",")
    .replace(/(\[\])+$/, "[]")

/**
 * The actions of an ALTER TABLE that give a column a new type, nullability and default. The old default goes first,
 * since it may not fit the new type. An identity is left alone, since making it anew would restart its count.
 * So is a type that stays, since PostgreSQL refuses even that for a column that a view or a trigger uses.
 */
export const alterColumn = (
  field: string,
  column: Column.Column,
  before: ColumnState | undefined,
  using: string | undefined,
): string => {
  const { type, filled, options } = column
  const asIdentity = filled === Column.identity().filled
  const keepsType = using === undefined && before?.type === inFull(type)
  return [
    !asIdentity && !before?.isIdentity && "drop default",
    !keepsType && words(`type ${type}`, using !== undefined && `using (${using})`),
    options.nullable ? "drop not null" : "set not null",
    !asIdentity && filled !== undefined && `set ${filled}`,
  ]
    .flatMap((action) => (action ? `alter column ${quoteColumn(field)} ${action}` : []))
    .join(", ")
}

const partText = (part: IndexPart): string => {
  if (typeof part === "string") return quoteColumn(part)
  if ("expression" in part) return `(${part.expression})`
  return words(quoteColumn(part.column), part.operators, part.order, part.nulls && `nulls ${part.nulls}`)
}

const partName = (part: IndexPart): string =>
  typeof part === "string"
    ? part
    : "column" in part
      ? part.column
      : (part.expression.toLowerCase().match(/[a-z0-9]+/g) ?? []).join("_")

/** An index's name. */
export const indexName = (table: string, { name, columns, unique }: Index): string =>
  name ?? generatedName(table, columns.map(partName), unique ? "key" : "idx")

/** CREATE INDEX. */
export const createIndex = (table: string, index: Index, shape: Shape, concurrently: boolean): string => {
  const perTenant = index.unique && shape.hasTenant && !index.acrossTenants && !index.columns.some(isTenant)
  const conditions = [
    ...(index.unique && shape.hasDeleted && !index.includeDeleted ? [`not "deleted"`] : []),
    ...(index.where === undefined ? [] : [`(${index.where})`]),
  ]
  return words(
    index.unique ? "create unique index" : "create index",
    concurrently && "concurrently",
    `${quote(indexName(table, index))} on ${quoteRelation(table)}`,
    index.using && `using ${index.using}`,
    `(${[...(perTenant ? ["tenantId"] : []), ...index.columns].map(partText).join(", ")})`,
    index.include && `include ${columnList(index.include)}`,
    conditions.length > 0 && `where ${conditions.join(" and ")}`,
  )
}

/**
 * A statement that fails unless the index that has this one's name is this one. `IF NOT EXISTS` goes by the name alone,
 * and would silently leave out a unique index. PostgreSQL rewrites a definition, so it is built on an empty twin to compare.
 */
export const verifyIndex = (table: string, index: Index, shape: Shape): string => {
  const name = indexName(table, index)
  const twin = `pg_temp.${splitName(table).name}`
  const definitionOn = (relation: string) => `(
    select indisunique || substring(pg_get_indexdef(indexrelid) from ' USING .*') from pg_index
    where indexrelid = ${literal(quoteBeside(relation, name))}::regclass
      and indrelid = ${literal(quoteRelation(relation))}::regclass)`
  const refusal = `the index ${quote(name)} already exists with another definition, so give this one a name or replace that one`
  return `do ${literal(`declare
      built text := ${definitionOn(table)};
    begin
      create table ${quoteRelation(twin)} (like ${quoteRelation(table)});
      ${createIndex(twin, index, shape, false)};
      if built is distinct from ${definitionOn(twin)} then
        raise duplicate_table using message = ${literal(refusal)};
      end if;
      drop table ${quoteRelation(twin)};
    end`)}`
}

/** A foreign key's name. */
export const foreignKeyName = (table: string, { name, columns }: ForeignKey): string =>
  name ?? generatedName(table, columns, "fkey")

const hasKey = ({ keys }: Shape, fields: ReadonlyArray<string>): boolean =>
  keys.some((key) => key.length === fields.length && Arr.difference(key, fields.map(columnName)).length === 0)

/**
 * The statements that add a foreign key. Between two tables with tenants it covers the tenant, so that no row can
 * point at another tenant's, hold up its deletion or be deleted with it. The target gets the key that this needs.
 */
export const addForeignKey = (
  table: string,
  key: ForeignKey & { readonly validate?: boolean },
  shapes: { readonly source: Shape; readonly target: Shape },
): ReadonlyArray<string> => {
  const { columns, to = ["id"], onDelete, onUpdate } = key
  const perTenant = shapes.source.hasTenant && shapes.target.hasTenant && !key.acrossTenants && !columns.some(isTenant)
  const tenant = perTenant ? ["tenantId"] : []
  const target = [...tenant, ...to]
  const lacksKey = perTenant && hasKey(shapes.target, to) && !hasKey(shapes.target, target)
  return [
    ...(lacksKey ? [`alter table ${quoteRelation(key.table)} add unique ${columnList(target)}`] : []),
    words(
      `alter table ${quoteRelation(table)} add constraint ${quote(foreignKeyName(table, key))}`,
      `foreign key ${columnList([...tenant, ...columns])} references ${quoteRelation(key.table)} ${columnList(target)}`,
      onDelete && `on delete ${onDelete}`,
      // Without the list, the tenant would be reset along with the key.
      perTenant && onDelete?.startsWith("set") && columnList(columns),
      onUpdate && `on update ${onUpdate}`,
      key.deferred && "deferrable initially deferred",
      key.validate === false && "not valid",
    ),
  ]
}
