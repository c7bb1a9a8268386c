import * as Schema from "effect/Schema"
import * as Body from "../../Body.js"
import type { Inputs } from "../../Endpoint.js"
import type * as Input from "../../Input.js"
import type { Pipe, Piped } from "../../Pipe.js"

/** What pipes take as one input: a field, or with no name the whole. */
export interface Unit {
  /** As it is sent, since pipes run before the schema renames it. */
  readonly name: string | undefined
  readonly schema: Schema.Struct.Field
  readonly pipes: ReadonlyArray<Pipe<unknown>>
}

/** A shape, whichever way it was written. */
export interface Described {
  readonly schema: Schema.Schema.Any
  readonly isWhole: boolean
  readonly units: ReadonlyArray<Unit>
}

/** The parts of a request that are named text. */
export const textPlaces = ["params", "query", "headers", "cookies"] as const

const isPiped = (value: object): value is Piped<Schema.Struct.Field, unknown> =>
  "_tag" in value && value._tag === "Piped"

const schemaOf = (field: Input.Fields[string]): Schema.Struct.Field => (isPiped(field) ? field.schema : field)

const sentName = (name: string, { ast }: Schema.Struct.Field): string =>
  ast._tag === "PropertySignatureTransformation" ? String(ast.from.fromKey ?? name) : name

const unitOf = (name: string | undefined, field: Input.Fields[string]): Unit => {
  const schema = schemaOf(field)
  return { name: name && sentName(name, schema), schema, pipes: isPiped(field) ? field.pipes : [] }
}

/** Separates a shape's schema from its pipes. */
export const describe = (shape: Input.Shape): Described => {
  if (Schema.isSchema(shape) || isPiped(shape)) {
    const unit = unitOf(undefined, shape as Input.Fields[string])
    return { schema: unit.schema as Schema.Schema.Any, isWhole: true, units: [unit] }
  }
  const fields = Object.entries(shape as Input.Fields)
  const schema = Schema.Struct(Object.fromEntries(fields.map(([name, field]) => [name, schemaOf(field)])))
  return { schema, isWhole: false, units: fields.map(([name, field]) => unitOf(name, field)) }
}

/** A bare shape means JSON. */
export const bodyOf = (body: NonNullable<Input.Declaration["body"]>): Body.Body<unknown, unknown> =>
  "_tag" in body && body._tag === "Body" ? (body as Body.Body<unknown, unknown>) : Body.json(body as Input.Shape)

/** A declaration's schemas, as data. */
export const inputsOf = (declaration: Input.Declaration): Inputs => {
  const body = declaration.body && bodyOf(declaration.body)
  const declared = textPlaces.filter((place) => declaration[place] !== undefined)
  return {
    ...Object.fromEntries(declared.map((place) => [place, describe(declaration[place]!).schema])),
    ...(body && { body: { kind: body.kind, mediaTypes: body.mediaTypes, schema: describe(body.shape).schema } }),
  }
}
