import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { nestsDeeperThan } from "../body/json.js"
import { readerOf } from "./readers.js"
import { toBigInt, toBoolean, toDate, toNumber, uncastable } from "./scalars.js"

/** Turns what was sent (text, a list of texts, or an upload) into what a schema takes, or into `uncastable`. */
export type Cast = (raw: unknown, jsonDepth: number) => unknown

const keep: Cast = (raw) => raw

const fromText =
  (cast: (text: string, jsonDepth: number) => unknown): Cast =>
  (raw, jsonDepth) =>
    typeof raw === "string" ? cast(raw, jsonDepth) : uncastable

const fromJson = (opener: string) =>
  fromText((text, jsonDepth) => {
    if (!text.trimStart().startsWith(opener) || nestsDeeperThan(text, jsonDepth)) return uncastable
    try {
      return JSON.parse(text)
    } catch {
      return uncastable
    }
  })

const jsonObject = fromJson("{")
const jsonArray = fromJson("[")

const oneOf = (values: ReadonlyArray<AST.LiteralValue>): Cast => {
  const casts = { string: String, number: toNumber, boolean: toBoolean, bigint: toBigInt }
  const isWritten = (value: AST.LiteralValue, text: string) =>
    value === null ? text === "null" : casts[typeof value as keyof typeof casts](text) === value
  return fromText((text) => {
    const index = values.findIndex((value) => isWritten(value, text))
    return index === -1 ? uncastable : values[index]
  })
}

const isDate = (ast: AST.AST): boolean =>
  AST.isRefinement(ast)
    ? isDate(ast.from)
    : Option.contains(AST.getSchemaIdAnnotation(ast), Schema.DateFromSelfSchemaId)

/** An item that cannot be cast stays as it is, so that the schema reports it by its index. */
const list = (ast: AST.TupleType, lenient: boolean): Cast => {
  const leading = ast.elements.map(({ type }) => castFor(type, lenient))
  const rest = ast.rest[0] === undefined ? keep : castFor(ast.rest[0].type, lenient)
  return (raw, jsonDepth) => {
    const sent: ReadonlyArray<unknown> = Array.isArray(raw) ? raw : [raw]
    const items = sent.map((item, index) => (leading[index] ?? rest)(item, jsonDepth))
    if (!items.includes(uncastable)) return items
    const whole = jsonArray(raw, jsonDepth)
    if (whole !== uncastable || lenient) return whole
    return items.map((item, index) => (item === uncastable ? sent[index] : item))
  }
}

/** The first member that accepts its own cast wins: `1.5` is text to `Union(Int, String)`. */
const union = (members: ReadonlyArray<AST.AST>, lenient: boolean): Cast => {
  const present = members.filter((member) => !AST.isUndefinedKeyword(member))
  if (present.length === 1) return castFor(present[0]!, lenient)
  const choices = present.map((member) => ({
    clean: castFor(member, true),
    nearest: castFor(member, lenient),
    accepts: ParseResult.is(Schema.make(AST.encodedBoundAST(member))),
  }))
  return (raw, jsonDepth) => {
    for (const { clean, accepts } of choices) {
      const value = clean(raw, jsonDepth)
      if (value !== uncastable && accepts(value)) return value
    }
    const values = choices.map(({ nearest }) => nearest(raw, jsonDepth))
    return values.find((value) => value !== uncastable) ?? uncastable
  }
}

/** Some schemas read text themselves, and leniency must know when they would fail. */
const transformation = (ast: AST.Transformation, lenient: boolean): Cast => {
  const read = lenient ? readerOf(ast)?.read : undefined
  return read ? fromText((text) => (read(text) === uncastable ? uncastable : text)) : castFor(ast.from, lenient)
}

/** The cast to what a schema decodes from. */
export const castFor = (ast: AST.AST, lenient: boolean): Cast => {
  switch (ast._tag) {
    case "StringKeyword":
    case "TemplateLiteral":
      return fromText(String)
    case "NumberKeyword":
      return fromText(toNumber)
    case "BooleanKeyword":
      return fromText(toBoolean)
    case "BigIntKeyword":
      return fromText(toBigInt)
    case "Literal":
      return oneOf([ast.literal])
    case "Enums":
      return oneOf(ast.enums.map(([, value]) => value))
    case "TypeLiteral":
    case "ObjectKeyword":
      return jsonObject
    case "TupleType":
      return list(ast, lenient)
    case "Union":
      return union(ast.types, lenient)
    case "Declaration":
      return isDate(ast) ? fromText(toDate) : keep
    case "Refinement":
      return castFor(ast.from, lenient)
    case "Transformation":
      return transformation(ast, lenient)
    case "Suspend": {
      let cast: Cast | undefined
      return (raw, jsonDepth) => (cast ??= castFor(ast.f(), lenient))(raw, jsonDepth)
    }
    default:
      return keep
  }
}
