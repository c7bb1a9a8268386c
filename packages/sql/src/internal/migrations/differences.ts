import * as Schema from "effect/Schema"
import type { Difference } from "../../MigrationError.js"
import type { Definition, Field } from "../table/Definition.js"
import type { Kind } from "../table/shape.js"

/** A real column, as the catalog describes it. */
export class RealColumn extends Schema.Class<RealColumn>("RealColumn")({
  name: Schema.String,
  /** As SQL spells it. */
  type: Schema.String,
  /** The catalog's name for the type, or for the one that a domain is over. */
  baseType: Schema.String,
  /** The `typcategory`: `N` for numbers, `S` for strings, `A` for arrays and so on. */
  category: Schema.String,
  nullable: Schema.Boolean,
  /** Whether the database fills it in. */
  filled: Schema.Boolean,
  /** The catalog knows nothing of a view's nulls and defaults. */
  inView: Schema.Boolean,
}) {}

const isJson = ({ baseType }: RealColumn) => baseType === "json" || baseType === "jsonb"
const isNumeric = ({ category }: RealColumn) => category === "N"
const isInstant = ({ baseType }: RealColumn) => ["timestamptz", "timestamp", "date"].includes(baseType)

const canHold: Record<Kind, (column: RealColumn) => boolean> = {
  // Text is also how a uuid, an enum, a date, a bigint or an exact decimal is read.
  text: (column) =>
    !["int2", "int4", "float4", "float8", "bool", "bytea"].includes(column.baseType) && column.category !== "A",
  number: isNumeric,
  bigint: isNumeric,
  decimal: isNumeric,
  boolean: ({ category }) => category === "B",
  date: isInstant,
  dateTime: isInstant,
  bytes: ({ baseType }) => baseType === "bytea",
  list: (column) => column.category === "A" || isJson(column),
  json: isJson,
}

type Finding = readonly [kind: Difference["kind"], sentence: string]

/** The default that a migration gives these is only a safety net, since Varve writes them itself. */
const isWrittenByVarve = (field: Field, { managed }: Definition) =>
  field.fallback !== undefined || (field !== managed.id && Object.values(managed).includes(field))

const compareField = (field: Field, column: RealColumn | undefined, table: Definition): ReadonlyArray<Finding> => {
  const { kind, nullable } = field.codec
  if (column === undefined) return [["missing column", `is missing, and the field "${field.name}" needs it`]]
  const findings: Array<Finding> = []
  if (!canHold[kind](column)) findings.push(["type", `is ${column.type}, but the field "${field.name}" is ${kind}`])
  if (column.inView) return findings
  if (column.nullable && !nullable && kind !== "json") {
    findings.push(["nullability", `allows null, but the field "${field.name}" does not`])
  } else if (!column.nullable && nullable) {
    findings.push(["nullability", `is NOT NULL, but the field "${field.name}" allows null`])
  } else if (
    field.optional &&
    !column.nullable &&
    !column.filled &&
    !table.readOnly &&
    !isWrittenByVarve(field, table)
  ) {
    findings.push(["missing default", `has no default, but an insert may leave the field "${field.name}" out`])
  }
  return findings
}

const describeExtra = ({ name, nullable, filled, inView }: RealColumn, table: Definition): string => {
  if (name === "tenant_id") return "has no field, so the model reads every tenant's rows"
  return nullable || filled || inView || table.readOnly
    ? "has no field"
    : "has no field and no default, so every insert fails"
}

/** Each way in which a table's definition differs from its real columns, which are undefined if it doesn't exist. */
export const compare = (
  datasource: string,
  definition: Definition,
  columns: ReadonlyArray<RealColumn> | undefined,
): ReadonlyArray<Difference> => {
  const table = definition.schema === undefined ? definition.name : `${definition.schema}.${definition.name}`
  if (columns === undefined) {
    return [{ kind: "missing table", datasource, table, column: undefined, message: `${table} does not exist` }]
  }
  const at = (column: string, [kind, sentence]: Finding): Difference => ({
    kind,
    datasource,
    table,
    column,
    message: `${table}.${column} ${sentence}`,
  })
  return [
    ...definition.fields.flatMap((field) =>
      compareField(
        field,
        columns.find(({ name }) => name === field.column),
        definition,
      ).map((found) => at(field.column, found)),
    ),
    ...columns
      .filter(({ name }) => !definition.fields.some(({ column }) => column === name))
      .map((column) => at(column.name, ["extra column", describeExtra(column, definition)])),
  ]
}
