/** Binds values so that PostgreSQL takes their types from the columns, which the planner knows only by name. */
import { isFragment } from "@effect/sql/Statement"
import type { TextRow } from "../execution/Executor.js"
import type { Field } from "../table/Definition.js"
import { formatArray } from "../values/bind.js"
import { ValueError } from "../values/ValueError.js"
import type { Draft } from "./Draft.js"
import { fragmentSql } from "./fragment.js"
import { Reference, Slotted } from "./markers.js"
import { show } from "./params.js"
import { type Aliased, type Expression, resolve, type Scope } from "./Scope.js"

const asRecord = ({ column }: Field, json: string | null): string => `{${JSON.stringify(column)}:${json}}`

/** Turns JSON into whatever the column is, a PostgreSQL array or JSON, so a schema need not say which. */
const fromRecord = (table: string, field: Field, record: string): string =>
  `(json_populate_record((select "_row" from ${table} as "_row" limit 0), ${record})).${field.sql}`

/** Binds a field's value, given as text. */
export const bindField = (draft: Draft, from: Aliased, field: Field, text: string | null): string =>
  field.codec.kind === "list"
    ? fromRecord(from.name, field, draft.bind(asRecord(field, text), field.name))
    : draft.bind(text, field.name)

/** Gives an array parameter the type of an array of a column, where nothing else would say what it is. */
export const typedArray = (table: string, field: Field, placeholder: string): string =>
  `coalesce(${placeholder}, array(select ${field.sql} from ${table} limit 0))`

/** Rows that are bound as one array per field, so that any number of them takes the same statement. */
export interface BoundRows {
  /** For a FROM clause. */
  readonly from: string
  /** The SQL of each field's value. */
  readonly values: ReadonlyArray<string>
  /** The SQL of a row's position in the list, from 1. */
  readonly position: string
}

/** Binds rows of values for these fields of a table. */
export const bindRows = (
  draft: Draft,
  table: Aliased,
  fields: ReadonlyArray<Field>,
  rows: ReadonlyArray<TextRow>,
): BoundRows => {
  const alias = draft.alias("_given")
  const columns = fields.map((field, i) => {
    const name = `"_${i + 1}"`
    const isList = field.codec.kind === "list"
    const array = draft.bind(formatArray(rows.map((row) => (isList ? asRecord(field, row[i]!) : row[i]!))), field.name)
    return isList
      ? { name, array: `${array}::json[]`, value: fromRecord(table.name, field, `${alias}.${name}`) }
      : { name, array: typedArray(table.name, field, array), value: `${alias}.${name}` }
  })
  const [arrays, names] = [columns.map(({ array }) => array), columns.map(({ name }) => name)]
  return {
    from: `unnest(${arrays.join(", ")}) with ordinality as ${alias} (${names.join(", ")}, "_position")`,
    values: columns.map(({ value }) => value),
    position: `${alias}."_position"`,
  }
}

/** Keys that a table's rows are matched with. */
export interface BoundKeys {
  /** For a FROM clause, if they need a place there. */
  readonly from: string | undefined
  readonly matches: ReadonlyArray<string>
  /** The SQL of the position of a row's key in the list, from 1. */
  readonly position: string
}

/** Binds any keys, as a table to join. */
export const joinKeys = (
  draft: Draft,
  table: Aliased,
  fields: ReadonlyArray<Field>,
  keys: ReadonlyArray<TextRow>,
): BoundKeys => {
  const { from, values, position } = bindRows(draft, table, fields, keys)
  return { from, position, matches: fields.map((field, i) => `${table.alias}.${field.sql} = ${values[i]}`) }
}

/** Binds an array of different keys of one field. It takes PostgreSQL one index scan, where a join takes one for each. */
export const bindList = (draft: Draft, { alias }: Aliased, field: Field, array: string): BoundKeys => {
  const [column, list] = [`${alias}.${field.sql}`, draft.bind(array, field.name)]
  return { from: undefined, position: `array_position(${list}, ${column})`, matches: [`${column} = any(${list})`] }
}

/** The text of a value that a column is compared with. */
export const operandText = (
  draft: Draft,
  { name, codec }: Pick<Expression, "name" | "codec">,
  value: unknown,
): string | null => {
  if (value instanceof Slotted) return value.text
  if (value === undefined) draft.refuse(`${show(name)} is compared with undefined. Use Where.skip to drop a condition`)
  try {
    return codec.operand(value)
  } catch (error) {
    if (error instanceof ValueError) draft.refuse(`${show(name)} can't be compared with this value: ${error.message}`)
    throw error
  }
}

/** Whether an operand is SQL, and not a value. */
export const isSql = (operand: unknown): boolean => operand instanceof Reference || isFragment(operand)

/** The SQL of a column reference or a fragment. Undefined for anything else. */
export const sqlOf = (draft: Draft, scope: Scope, operand: unknown): string | undefined => {
  if (isFragment(operand)) return fragmentSql(draft, operand)
  if (!(operand instanceof Reference)) return undefined
  const within = operand.outer ? (scope.outer ?? draft.refuse("Where.outer is for use in a subquery")) : scope
  return resolve(draft, within, operand.name).sql
}

/** The SQL of what a column is compared with. Null if that is NULL. */
export const operandSql = (draft: Draft, scope: Scope, column: Expression, operand: unknown): string | null => {
  const sql = sqlOf(draft, scope, operand)
  if (sql !== undefined) return sql
  const text = operandText(draft, column, operand)
  if (text === null) return null
  return column.storage ? bindField(draft, column.storage.from, column.storage.field, text) : draft.bind(text)
}
