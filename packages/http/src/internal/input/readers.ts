import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { makeMapChildren, update } from "./rewrite.js"
import { toBigInt, toDate, toNumber, uncastable } from "./scalars.js"

/** The rule for one of Effect's schemas that read text themselves. */
export interface Reader {
  readonly read: (text: string) => unknown
  readonly expected: string
}

const date: Reader = { read: toDate, expected: "an ISO 8601 date, such as 2024-01-31 or 2024-01-31T09:30:00Z" }

const transformationOf = ({ ast }: Schema.Schema.Any) => (ast as AST.Transformation).transformation

const readers = new Map<AST.TransformationKind, Reader>([
  [transformationOf(Schema.DateFromString), date],
  [transformationOf(Schema.DateTimeUtc), date],
  [transformationOf(Schema.NumberFromString), { read: toNumber, expected: "a decimal number" }],
  [transformationOf(Schema.BigInt), { read: toBigInt, expected: "a whole decimal number" }],
])

/** Undefined unless the schema is one of those. */
export const readerOf = ({ transformation }: AST.Transformation): Reader | undefined => readers.get(transformation)

const guard = ({ decode, encode }: AST.FinalTransformation, { read, expected }: Reader) =>
  new AST.FinalTransformation((text: string, options, ast, input) => {
    const value = read(text)
    if (value !== uncastable) return decode(value instanceof Date ? value.toISOString() : text, options, ast, input)
    return ParseResult.fail(new ParseResult.Type(ast, text, `Expected ${expected}, actual ${JSON.stringify(text)}`))
  }, encode)

/**
 * Holds those schemas to the rules of casting, wherever they are in an input. Left alone, `Schema.Date` reads
 * `01/02/2024` as 2 January, 30 February as a day in March, and a time with no offset in the server's zone.
 */
export const readStrictly = <A, I, R>(schema: Schema.Schema<A, I, R>): Schema.Schema<A, I, R> => {
  const mapChildren = makeMapChildren()
  const rewrite = (ast: AST.AST): AST.AST => {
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
