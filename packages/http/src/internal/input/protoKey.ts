import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { setOwn } from "./fields.js"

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

const mapAll = <A>(items: ReadonlyArray<A>, f: (item: A) => A): ReadonlyArray<A> => {
  const mapped = items.map(f)
  return mapped.every((item, index) => item === items[index]) ? items : mapped
}

/** A copy with some members replaced, or the node itself if they are the same. */
const update = <A extends object>(node: A, changes: { [K in keyof A]?: unknown }): A =>
  Object.entries(changes).every(([name, value]) => Reflect.get(node, name) === value)
    ? node
    : Object.assign(Object.create(Object.getPrototypeOf(node)), node, changes)

/**
 * Schema copies a record's keys by assignment, so a `__proto__` that a client sends would become the prototype of the
 * result. This wraps each object that can take undeclared keys, to make it a key like any other. Most schemas have
 * none, and come back as they are.
 */
export const keepProtoKey = <A, I, R>(schema: Schema.Schema<A, I, R>): Schema.Schema<A, I, R> => {
  const suspended = new Map<AST.AST, AST.AST>()
  const rewrite = (ast: AST.AST, inherited: boolean): AST.AST => {
    const own = Option.getOrUndefined(AST.getParseOptionsAnnotation(ast))?.onExcessProperty
    const preserves = own === undefined ? inherited : own === "preserve"
    const inner = (child: AST.AST) => rewrite(child, preserves)
    const typed = <T extends { readonly type: AST.AST }>(members: ReadonlyArray<T>) =>
      mapAll(members, (member) => update<T>(member, { type: inner(member.type) } as Partial<T>))
    switch (ast._tag) {
      case "Declaration":
        return update(ast, { typeParameters: mapAll(ast.typeParameters, inner) })
      case "Refinement":
        return update(ast, { from: inner(ast.from) })
      case "Transformation":
        return update(ast, { from: inner(ast.from), to: inner(ast.to) })
      case "Union":
        return update(ast, { types: mapAll(ast.types, inner) })
      case "TupleType":
        return update(ast, { elements: typed(ast.elements), rest: typed(ast.rest) })
      case "Suspend":
        if (!suspended.has(ast)) suspended.set(ast, new AST.Suspend(() => inner(ast.f()), ast.annotations))
        return suspended.get(ast)!
      case "TypeLiteral": {
        const struct = update(ast, {
          propertySignatures: typed(ast.propertySignatures),
          indexSignatures: typed(ast.indexSignatures),
        })
        if (ast.indexSignatures.length === 0 && !preserves) return struct
        const annotations = {
          ...(own && { [AST.ParseOptionsAnnotationId]: { onExcessProperty: own } }),
          [AST.TitleAnnotationId]: String(ast),
        }
        return new AST.Declaration(
          [struct],
          guardedParser(ParseResult.decodeUnknown),
          guardedParser(ParseResult.encodeUnknown),
          annotations,
        )
      }
      default:
        return ast
    }
  }
  return Schema.make(rewrite(schema.ast, false))
}
