import * as Predicate from "effect/Predicate"
import type * as AST from "effect/SchemaAST"
import { firstOf, misfit, valueOf } from "./support.js"

/** Gives the decoded value, or `misfit`. */
export type Decoder = (value: unknown) => unknown

const arrayOf =
  (decodeItem: Decoder): Decoder =>
  (value) => {
    if (!Array.isArray(value)) return misfit
    const items: Array<unknown> = []
    for (const given of value) {
      const item = decodeItem(given)
      if (item === misfit) return misfit
      items.push(item)
    }
    return items
  }

const structOf = (ast: AST.TypeLiteral, options: AST.ParseOptions): Decoder => {
  const fields = ast.propertySignatures.map(({ name, type, isOptional }) => ({
    name: name as string,
    isOptional,
    decode: compileDecoder(type, options),
  }))
  return (value) => {
    if (!Predicate.isRecord(value)) return misfit
    const struct: Record<string, unknown> = {}
    for (const { name, isOptional, decode } of fields) {
      if (isOptional && !Object.hasOwn(value, name)) continue
      const field = decode(value[name])
      if (field === misfit) return misfit
      struct[name] = field
    }
    return struct
  }
}

/**
 * Decodes as Schema does, for a schema that `isCompilable`, but wraps no results and gathers no issues. Filters and
 * transformations are given `options`.
 */
export const compileDecoder = (ast: AST.AST, options: AST.ParseOptions): Decoder => {
  switch (ast._tag) {
    case "StringKeyword":
      return (value) => (typeof value === "string" ? value : misfit)
    case "NumberKeyword":
      return (value) => (typeof value === "number" ? value : misfit)
    case "BooleanKeyword":
      return (value) => (typeof value === "boolean" ? value : misfit)
    case "BigIntKeyword":
      return (value) => (typeof value === "bigint" ? value : misfit)
    case "UndefinedKeyword":
      return (value) => (value === undefined ? value : misfit)
    case "Literal":
      return (value) => (value === ast.literal ? value : misfit)
    case "Enums":
      return (value) => (ast.enums.some(([, member]) => member === value) ? value : misfit)
    case "Declaration": {
      const parse = ast.decodeUnknown()
      return (value) => valueOf(parse(value, options, ast))
    }
    case "Refinement": {
      const from = compileDecoder(ast.from, options)
      const { filter } = ast
      return (value) => {
        const decoded = from(value)
        return decoded !== misfit && filter(decoded, options, ast)._tag === "None" ? decoded : misfit
      }
    }
    case "Transformation": {
      const [from, to] = [compileDecoder(ast.from, options), compileDecoder(ast.to, options)]
      const { decode } = ast.transformation as AST.FinalTransformation
      return (value) => {
        const encoded = from(value)
        return encoded === misfit ? misfit : to(valueOf(decode(encoded, options, ast, value)))
      }
    }
    case "Union":
      return firstOf(ast.types.map((member) => compileDecoder(member, options)))
    case "TupleType":
      return arrayOf(compileDecoder(ast.rest[0]!.type, options))
    case "TypeLiteral":
      return structOf(ast, options)
    default:
      throw new Error(`A schema of the kind ${ast._tag} cannot be compiled.`)
  }
}
