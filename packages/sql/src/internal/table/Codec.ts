import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { ValueError } from "../values/ValueError.js"
import { formOf } from "./forms.js"
import { elementKindOf, isNullable, type Kind, kindOf, withoutChecks } from "./shape.js"

/** Carries one field's values to and from their text form. Its functions throw a `ValueError` for what won't fit. */
export interface Codec {
  /** The kind of what is stored. */
  readonly kind: Kind
  /** The kind of what the application sees. */
  readonly typeKind: Kind
  readonly nullable: boolean
  /** Whether reading it runs no schema. */
  readonly plain: boolean
  readonly read: (text: string | null, oid: number) => unknown
  /** For a value to store: it must pass the whole schema. */
  readonly write: (value: unknown) => string | null
  /** For a value to compare with: an empty title is a fair thing to look for, though it can't be stored. */
  readonly operand: (value: unknown) => string | null
}

/** The first issue, without the value that Schema's messages quote: it may be a secret. */
const describe = (issue: ParseResult.ParseIssue): string => {
  const { path = [], message = "" } = ParseResult.ArrayFormatter.formatIssueSync(issue)[0] ?? {}
  const place = path.length > 0 ? `at ${path.map(String).join(".")}: ` : ""
  return place + message.replace(/, actual [^]*/, "").replace(/^Unable to decode [^]* into/, "Unable to decode it into")
}

const orThrow =
  (run: (value: unknown) => Either.Either<unknown, ParseResult.ParseIssue>) =>
  (value: unknown): unknown =>
    Either.getOrThrowWith(run(value), (issue) => new ValueError(`it fails its schema (${describe(issue)})`))

/** Dates and bytes have column types of their own, so the text that their schemas make for JSON is not stored. */
const storedSchema = (schema: Schema.Schema<unknown>, typeKind: Kind): Schema.Schema<unknown> =>
  typeKind === "bytes" || (typeKind === "date" && kindOf(AST.encodedAST(schema.ast)) === "text")
    ? Schema.typeSchema(schema)
    : schema

/** Works out how a schema's values are stored. `json` stores them as JSON whatever they are. */
export const makeCodec = (declared: Schema.Schema.AnyNoContext, json = false): Codec => {
  const typeKind = kindOf(AST.typeAST(declared.ast))
  const schema: Schema.Schema<unknown> = json ? declared : storedSchema(declared, typeKind)
  const encoded = AST.encodedAST(schema.ast)
  const kind = json ? "json" : kindOf(encoded)
  const nullable = isNullable(encoded)
  const form = formOf(kind, elementKindOf(encoded))
  const decode = orThrow(ParseResult.decodeUnknownEither(schema))
  const encode = orThrow(ParseResult.encodeUnknownEither(schema))
  const encodeUnchecked = orThrow(ParseResult.encodeUnknownEither(Schema.make(withoutChecks(schema.ast))))
  // A column's type already vouches for a plain scalar, so reading one runs no schema.
  const plain = kind !== "json" && kind !== "list" && AST.typeAST(schema.ast) === schema.ast

  const format = (value: unknown) => (value === null && (nullable || kind !== "json") ? null : form.format(value))
  return {
    kind,
    typeKind,
    nullable,
    plain,
    write: (value) => format(encode(value)),
    read: (text, oid) => {
      if (text !== null) return plain ? form.parse(text, oid) : decode(form.parse(text, oid))
      if (!nullable && kind !== "json") throw new ValueError("it is null. Declare it with Schema.NullOr")
      return plain ? null : decode(null)
    },
    operand: (value) => {
      if (value === null) return null
      if (!plain) return format(encodeUnchecked(value))
      if (!form.accepts(value)) throw new ValueError(`it is not of the field's type, ${kind}`)
      if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER && !Schema.is(schema)(value)) {
        throw new ValueError("it is too large for a JavaScript number to be exact, and may have been rounded")
      }
      return form.format(value)
    },
  }
}

/** For a column that an outer join or an aggregate of no rows can leave null. */
export const orNull = (codec: Codec): Codec => ({
  ...codec,
  nullable: true,
  read: (text, oid) => (text === null ? null : codec.read(text, oid)),
})
