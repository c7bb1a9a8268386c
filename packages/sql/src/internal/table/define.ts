import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { columnName } from "../ddl/identifiers.js"
import { makeCodec } from "./Codec.js"
import { decodeRows } from "./decoder.js"
import { type Definition, type Field, type ManagedName, qualifiedName, quote } from "./Definition.js"

/** A field as it is declared: a schema, or one wrapped in `Schema.optional` or `Schema.optionalWith`. */
export type Declared = Schema.Schema.AnyNoContext | { readonly from: Schema.Schema.AnyNoContext }

/** The options of `Table.make`, without their types. */
export interface Options extends Partial<Record<ManagedName | "managed" | "view", boolean>> {
  readonly schema?: string
  readonly computedName?: Effect.Effect<string>
  readonly key?: string | ReadonlyArray<string>
  readonly columns?: Readonly<Record<string, string | undefined>>
  readonly naming?: (field: string) => string
  readonly generated?: ReadonlyArray<string>
  readonly defaulted?: ReadonlyArray<string>
  readonly json?: ReadonlyArray<string>
}

const managedSchemas = {
  id: Schema.Int,
  tenantId: Schema.String,
  deleted: Schema.Boolean,
  createdAt: Schema.Date,
  updatedAt: Schema.Date,
}

const unwrap = (declared: Declared): Pick<Field, "schema" | "fallback"> => {
  if (!Schema.isPropertySignature(declared)) return { schema: declared as Field["schema"], fallback: undefined }
  const { from } = declared as { readonly from: Field["schema"] }
  const fallback = "to" in declared.ast ? declared.ast.to.defaultValue : declared.ast.defaultValue
  return { schema: fallback ? from : Schema.NullOr(from), fallback }
}

const managedNames = (declared: object, options: Options): ReadonlyArray<ManagedName> =>
  (Object.keys(managedSchemas) as Array<ManagedName>).filter(
    (name) => options[name] ?? (options.managed !== false && !(name === "id" && (options.key || "id" in declared))),
  )

/** Builds a table's definition. A contradiction in it is a bug in the program, so it throws. */
export const define = (name: string, declared: Readonly<Record<string, Declared>>, options: Options): Definition => {
  const refuse = (reason: string): never => {
    throw new TypeError(`The table "${name}" ${reason}.`)
  }
  const makeField = (field: string, declaration: Declared, isManaged: boolean): Field => {
    // These would read as a joined column, as an operator, or as a property that every object has.
    if (/\.|^_.*_$/.test(field) || field in Object.prototype) {
      refuse(`can't have a field "${field}". Rename it, and name its column in "columns"`)
    }
    const { schema, fallback } = unwrap(declaration)
    const column = options.columns?.[field] ?? (options.naming ?? columnName)(field)
    const codec = makeCodec(schema, options.json?.includes(field))
    const writable = !isManaged && !options.generated?.includes(field)
    const optional = !writable || codec.nullable || fallback !== undefined || !!options.defaulted?.includes(field)
    return { name: field, column, sql: quote(column), schema, codec, writable, optional, fallback }
  }

  const managed = managedNames(declared, options).map((field) =>
    field in declared
      ? refuse(`declares "${field}", which Varve manages. Remove the field, or pass { ${field}: false }`)
      : makeField(field, managedSchemas[field], true),
  )
  const fields = [
    ...managed.filter((field) => field.name === "id"),
    ...Object.entries(declared).map(([field, declaration]) => makeField(field, declaration, false)),
    ...managed.filter((field) => field.name !== "id"),
  ]
  for (const { name: own, column } of managed) {
    const twin = fields.find((field) => field.column === column && field.name !== own)
    if (twin)
      refuse(
        `keeps "${twin.name}" in the column of "${own}", which Varve manages. Remove the field, or pass { ${own}: false }`,
      )
  }
  const byName = new Map(fields.map((field) => [field.name, field]))
  const keyNames = [options.key ?? (byName.has("id") ? "id" : [])].flat()
  const key = keyNames.map((field) => byName.get(field) ?? refuse(`has no field "${field}" to be its key`))
  const definition: Definition = {
    name,
    schema: options.schema,
    sql: qualifiedName({ schema: options.schema, name }),
    computedName: options.computedName,
    readOnly: options.view === true,
    fields,
    byName,
    key,
    managed: Object.fromEntries(managed.map((field) => [field.name, field])),
    cached: {
      name,
      options: undefined,
      columns: fields.map((field) => field.column),
      key: key.map((field) => field.column),
      tenantColumn: managed.find((field) => field.name === "tenantId")?.column,
      deletedColumn: managed.find((field) => field.name === "deleted")?.column,
      declared: { followers: [], repeaters: [] },
      decode: (result) => decodeRows(name, fields, result),
    },
  }
  // A relation reads the table under the table's own name, which no model need have.
  definition.cached.declared.repeaters.push(definition.cached)
  return definition
}
