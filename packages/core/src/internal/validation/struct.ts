import * as Schema from "effect/Schema"
import * as SchemaAST from "effect/SchemaAST"

// Effect takes a struct with no fields for TypeScript's `{}`, and lets anything but null through, unchanged. An index
// signature that JSON cannot match makes it an object again.
const noFields: Schema.Schema.All = Schema.Struct({}, { key: Schema.SymbolFromSelf, value: Schema.Never }).annotations({
  jsonSchema: { type: "object", properties: {}, additionalProperties: false },
})

/** A struct that checks for an object even if it has no fields. */
export const struct = <Fields extends Schema.Struct.Fields>(fields: Fields): Schema.Struct<Fields> =>
  Reflect.ownKeys(fields).length === 0 ? (noFields as Schema.Struct<Fields>) : Schema.Struct(fields)

/** A field with a default, noted on its encoded side so that JSON Schema shows it as a client would send it. */
export const defaulted = (self: Schema.Schema<unknown>, value: unknown): Schema.PropertySignature.All => {
  const { from, to, decode, encode } = Schema.optionalWith(self, { default: () => value })
    .ast as Schema.PropertySignatureTransformation
  const annotations = { ...from.annotations, [SchemaAST.DefaultAnnotationId]: value }
  const noted = new Schema.FromPropertySignature(from.type, from.isOptional, from.isReadonly, annotations)
  const field = Schema.makePropertySignature(new Schema.PropertySignatureTransformation(noted, to, decode, encode))
  return Object.assign(field, { from: self })
}
