import * as Schema from "effect/Schema"
import { type Declared, define, type Options } from "./define.js"
import { DefinitionId, type Field } from "./Definition.js"

const struct = (fields: ReadonlyArray<Field>, property: (field: Field) => Schema.Struct.Field) =>
  Schema.Struct(Object.fromEntries(fields.map((field) => [field.name, property(field)])))

const insertProperty = ({ schema, optional, fallback }: Field): Schema.Struct.Field => {
  if (fallback) return Schema.optionalWith(schema, { default: fallback })
  return optional ? Schema.optional(schema) : schema
}

/** Builds a table with its derived schemas. The caller says what type it has. */
export const makeTable = <Table>(
  name: string,
  declared: Readonly<Record<string, Declared>>,
  options: object,
): Table => {
  const definition = define(name, declared, options as Options)
  const writable = definition.fields.filter((field) => field.writable)
  const Row = struct(definition.fields, (field) => field.schema)
  return {
    [DefinitionId]: definition,
    name,
    Row,
    Insert: struct(writable, insertProperty),
    Update: struct(writable, (field) => Schema.optional(field.schema)),
    Page: Schema.Struct({ rows: Schema.Array(Row), next: Schema.NullOr(Schema.String) }),
    CountedPage: Schema.Struct({ rows: Schema.Array(Row), count: Schema.Int }),
  } as Table
}
