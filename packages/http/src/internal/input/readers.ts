import * as DateTime from "effect/DateTime"
import { identity } from "effect/Function"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { makeMapChildren, update } from "./rewrite.js"
import { toBigInt, toDate, toNumber, uncastable } from "./scalars.js"

/** The rule by which a value is read from text. */
export interface Reader {
  readonly read: (text: string) => unknown
  readonly expected: string
}

const date: Reader = { read: toDate, expected: "an ISO 8601 date, such as 2024-01-31 or 2024-01-31T09:30:00Z" }
const bigint: Reader = { read: toBigInt, expected: "a whole decimal number" }

/** A transformation is known by its `encode`, which outlasts `guard`. */
const keyOf = (ast: AST.AST): unknown => ((ast as AST.Transformation).transformation as AST.FinalTransformation).encode

const readers = new Map<unknown, Reader>([
  [keyOf(Schema.DateFromString.ast), date],
  [keyOf(Schema.DateTimeUtc.ast), date],
  [keyOf(Schema.NumberFromString.ast), { read: toNumber, expected: "a decimal number" }],
  [keyOf(Schema.BigInt.ast), bigint],
])

/** Undefined unless the schema is one of Effect's that read text themselves. */
export const readerOf = (ast: AST.Transformation): Reader | undefined => readers.get(keyOf(ast))

const refuse = (ast: AST.AST, text: string, { expected }: Reader) =>
  ParseResult.fail(new ParseResult.Type(ast, text, `Expected ${expected}, actual ${JSON.stringify(text)}`))

const guard = ({ decode, encode }: AST.FinalTransformation, reader: Reader) =>
  new AST.FinalTransformation((text: string, options, ast, input) => {
    const value = reader.read(text)
    if (value === uncastable) return refuse(ast, text, reader)
    return decode(value instanceof Date ? value.toISOString() : text, options, ast, input)
  }, encode)

/** Lets a schema take text too, for a value that JSON has no other way to hold. */
const orText = (ast: AST.AST, reader: Reader, convert: (value: never) => unknown = identity): AST.AST => {
  const decode: AST.FinalTransformation["decode"] = (sent) => {
    if (typeof sent !== "string") return ParseResult.succeed(sent)
    const value = reader.read(sent)
    return value === uncastable ? refuse(ast, sent, reader) : ParseResult.succeed(convert(value as never))
  }
  const transformation = new AST.FinalTransformation(decode, (value) => ParseResult.succeed(value))
  return new AST.Transformation(AST.unknownKeyword, ast, transformation, { [AST.TitleAnnotationId]: String(ast) })
}

const isDeclared = (ast: AST.AST, schema: Schema.Schema.Any) =>
  AST.isDeclaration(ast) && ast.decodeUnknown === (schema.ast as AST.Declaration).decodeUnknown

/**
 * Holds dates and numbers in text to the rules of casting, wherever they are in an input. Left alone, `Schema.Date`
 * reads `01/02/2024` as 2 January, 30 February as a day in March, and a time with no offset in the server's zone. And
 * no JSON could meet `DateFromSelf`, `DateTimeUtcFromSelf` or `BigIntFromSelf`.
 */
export const readStrictly = <A, I, R>(schema: Schema.Schema<A, I, R>): Schema.Schema<A, I, R> => {
  const mapChildren = makeMapChildren()
  const rewrite = (ast: AST.AST): AST.AST => {
    if (AST.isBigIntKeyword(ast)) return orText(ast, bigint)
    if (isDeclared(ast, Schema.DateFromSelf)) return orText(ast, date)
    if (isDeclared(ast, Schema.DateTimeUtcFromSelf)) return orText(ast, date, DateTime.unsafeFromDate)
    if (!AST.isTransformation(ast) || ast.transformation._tag === "ComposeTransformation") {
      return mapChildren(ast, rewrite)
    }
    const reader = readerOf(ast)
    // What the app's own function hands on is not the client's text, so `to` stays as it is.
    if (reader === undefined) return update(ast, { from: rewrite(ast.from) })
    return update(ast, { transformation: guard(ast.transformation as AST.FinalTransformation, reader) })
  }
  return Schema.make(rewrite(schema.ast))
}
