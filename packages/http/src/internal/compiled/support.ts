import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { readerOf } from "../input/readers.js"

/** What compiled code gives for a value that does not fit. Schema is then asked, and says why. */
export const misfit: unique symbol = Symbol("misfit")

const declarationOf = ({ ast }: Schema.Schema.Any) => (ast as AST.Declaration).decodeUnknown

const dates = new Set([Schema.DateFromSelf, Schema.DateTimeUtcFromSelf].map(declarationOf))

/** An object lists whole numbers first, assigning `__proto__` sets no key, and JSON would call a `toJSON`. */
const isPlainName = (name: PropertyKey) => typeof name === "string" && !/^(?:\d+|__proto__|toJSON)$/.test(name)

/** Schema picks such members of a union by their tags, and so not in the order written. */
const isTagged = (ast: AST.AST): boolean =>
  AST.isRefinement(ast)
    ? isTagged(ast.from)
    : AST.isTypeLiteral(ast) && ast.propertySignatures.some(({ type }) => AST.isLiteral(AST.encodedAST(type)))

/**
 * Whether a schema is made only of the common shapes, for which compiled code accepts and gives exactly what Schema
 * does. None of them waits, and none runs any function of the app's but a filter.
 */
export const isCompilable = (ast: AST.AST): boolean => {
  if (AST.ParseOptionsAnnotationId in ast.annotations || AST.DecodingFallbackAnnotationId in ast.annotations) {
    return false
  }
  switch (ast._tag) {
    case "StringKeyword":
    case "NumberKeyword":
    case "BooleanKeyword":
    case "BigIntKeyword":
    case "UndefinedKeyword":
    case "Literal":
    case "Enums":
      return true
    case "Declaration":
      return dates.has(ast.decodeUnknown)
    case "Refinement":
      return isCompilable(ast.from)
    case "Transformation":
      return readerOf(ast) !== undefined && isCompilable(ast.from) && isCompilable(ast.to)
    case "Union":
      return ast.types.every((member) => isCompilable(member) && !isTagged(member))
    case "TupleType":
      return ast.elements.length === 0 && ast.rest.length === 1 && isCompilable(ast.rest[0]!.type)
    case "TypeLiteral": {
      const { propertySignatures: fields, indexSignatures } = ast
      const isStruct = fields.length > 0 && indexSignatures.length === 0
      return isStruct && fields.every(({ name, type }) => isPlainName(name) && isCompilable(type))
    }
    default:
      return false
  }
}

/** The first of a union's members that a value fits. */
export const firstOf =
  <A>(members: ReadonlyArray<(value: unknown) => A | typeof misfit>) =>
  (value: unknown): A | typeof misfit => {
    for (const member of members) {
      const result = member(value)
      if (result !== misfit) return result
    }
    return misfit
  }

/** The value of a step of Schema's that does not wait, if it succeeded. */
export const valueOf = (result: object): unknown => ("right" in result ? result.right : misfit)
