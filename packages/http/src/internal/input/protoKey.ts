import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { setOwn } from "./fields.js"
import { makeMapChildren } from "./rewrite.js"

const key = "__proto__"

const guardedParser =
  (parserOf: (schema: Schema.Schema<unknown>) => ParseResult.DecodeUnknown<unknown, never>) =>
  (ast: AST.AST): ParseResult.DeclarationDecodeUnknown<unknown, unknown> => {
    const parse = parserOf(Schema.make(ast))
    const signature = (ast as AST.TypeLiteral).indexSignatures.find(({ parameter }) =>
      ParseResult.is(Schema.make(parameter))(key),
    )
    const parseValue = parserOf(Schema.make(signature?.type ?? AST.unknownKeyword))
    return (input, options) =>
      ParseResult.flatMap(parse(input, options), (parsed) => {
        const isKept = signature !== undefined || options.onExcessProperty === "preserve"
        if (!isKept || !Object.hasOwn(input as object, key)) return ParseResult.succeed(parsed)
        const output = { ...(parsed as object) }
        return ParseResult.map(parseValue((input as Record<string, unknown>)[key], options), (value) => {
          setOwn(output, key, value)
          return output
        })
      })
  }

/**
 * Schema copies a record's keys by assignment, so a `__proto__` that a client sends would become the prototype of the
 * result. This wraps each object that can take undeclared keys, to make it a key like any other. Most schemas have
 * none, and come back as they are.
 */
export const keepProtoKey = <A, I, R>(schema: Schema.Schema<A, I, R>): Schema.Schema<A, I, R> => {
  const mapChildren = makeMapChildren()
  const rewrite = (ast: AST.AST, inherited: boolean): AST.AST => {
    const own = Option.getOrUndefined(AST.getParseOptionsAnnotation(ast))?.onExcessProperty
    const preserves = own === undefined ? inherited : own === "preserve"
    const mapped = mapChildren(ast, (child) => rewrite(child, preserves))
    if (!AST.isTypeLiteral(ast) || (ast.indexSignatures.length === 0 && !preserves)) return mapped
    const annotations = {
      ...(own && { [AST.ParseOptionsAnnotationId]: { onExcessProperty: own } }),
      [AST.TitleAnnotationId]: String(ast),
    }
    return new AST.Declaration(
      [mapped],
      guardedParser(ParseResult.decodeUnknown),
      guardedParser(ParseResult.encodeUnknown),
      annotations,
    )
  }
  return Schema.make(rewrite(schema.ast, false))
}
