import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import type { Json } from "../../OpenApi.js"
import { castFor } from "../input/cast.js"
import { update } from "../input/rewrite.js"
import { stockTextOf } from "./stockText.js"

/** Effect names its own schemas too, but nobody wants a component called `Int`. */
const builtIn: ReadonlySet<AST.AST> = new Set(
  Object.values<unknown>(Schema).flatMap((value) => (Schema.isSchema(value) ? [value.ast] : [])),
)

const hasSurrogate = (ast: AST.AST) => Option.isSome(AST.getSurrogateAnnotation(ast))

/** The name that the app gave a schema: its identifier, or its class's. */
export const nameOf = (ast: AST.AST): string | undefined => {
  if (builtIn.has(ast)) return undefined
  const isClass =
    AST.isTransformation(ast) && hasSurrogate(ast.to) && (hasSurrogate(ast) || AST.isTypeLiteral(ast.from))
  return Option.getOrUndefined(AST.getJSONIdentifier(ast)) ?? (isClass ? nameOf(ast.to) : undefined)
}

const annotate = (ast: AST.AST, added: AST.Annotations): AST.AST => {
  const { [AST.IdentifierAnnotationId]: _, [AST.JSONIdentifierAnnotationId]: __, ...kept } = ast.annotations
  const annotations: Record<PropertyKey, unknown> = { ...kept, ...added }
  const unwanted = builtIn.has(ast) ? [AST.TitleAnnotationId, AST.DescriptionAnnotationId] : stockTextOf(ast)
  for (const id of unwanted) delete annotations[id]
  return update(ast, { annotations })
}

/**
 * A union of one. It encodes as its member does, which defaults and examples need, yet Effect looks no further than
 * its annotations.
 */
const standIn = (ast: AST.AST, annotations: AST.Annotations): AST.AST =>
  update(Schema.NullOr(Schema.String).ast as AST.Union, { types: [ast], annotations })

/** Stands in for a schema that is the named component. */
export const referTo = (ast: AST.AST, name: string): AST.AST =>
  standIn(ast, { [AST.JSONSchemaAnnotationId]: { $ref: `#/components/schemas/${name}` } })

/** With none of the title that `Unknown` has. */
const anything = new AST.UnknownKeyword()

const dateTime = { type: "string", format: "date-time" }

const isDate = (ast: AST.AST) =>
  ast === Schema.DateTimeUtcFromSelf.ast || castFor(ast, false)("2000-01-01", 1) instanceof Date

/** For what JSON has no type: how Varve casts it from text, and writes it in an answer. */
const wireFormOf = (ast: AST.AST): Json | undefined => {
  switch (ast._tag) {
    case "BigIntKeyword":
      return { type: "string", pattern: "^[+-]?\\d+$" }
    case "Literal":
      return typeof ast.literal === "bigint" ? { type: "string", enum: [String(ast.literal)] } : undefined
    case "Declaration":
      if (ast === Schema.Uint8ArrayFromSelf.ast) return { type: "string", format: "binary" }
      return isDate(ast) ? dateTime : {}
    case "Transformation":
      return AST.isStringKeyword(ast.from) && isDate(ast.to) ? dateTime : undefined
    case "UndefinedKeyword":
    case "SymbolKeyword":
    case "UniqueSymbol":
      return {}
    default:
      return undefined
  }
}

/** What to do with the schemas inside a schema. */
export interface Visitor {
  /** For the struct that a class is documented by. */
  readonly same: (ast: AST.AST) => AST.AST
  /** For what is refined or transformed, and for a union's members. */
  readonly beneath: (ast: AST.AST) => AST.AST
  /** For fields and items. */
  readonly member: (ast: AST.AST) => AST.AST
}

const withChildren = (ast: AST.AST, { beneath, member }: Visitor): AST.AST => {
  const retype = <Node extends { readonly type: AST.AST }>(node: Node) => update(node, { type: member(node.type) })
  switch (ast._tag) {
    case "Refinement":
      return update(ast, { from: standIn(ast.from, { [AST.SurrogateAnnotationId]: beneath(ast.from) }) })
    case "Transformation":
      return ast.from.annotations[AST.SchemaIdAnnotationId] === AST.ParseJsonSchemaId
        ? update(ast, { to: member(ast.to) })
        : update(ast, { from: beneath(ast.from), to: nameOf(ast.to) === undefined ? ast.to : annotate(ast.to, {}) })
    case "Union":
      return update(ast, { types: ast.types.filter((type) => !AST.isUndefinedKeyword(type)).map(beneath) })
    case "TupleType":
      // JSON Schema cannot speak of elements that follow the rest.
      return ast.rest.length > 1
        ? new AST.TupleType([], [new AST.Type(AST.unknownKeyword)], true, ast.annotations)
        : update(ast, { elements: ast.elements.map(retype), rest: ast.rest.map(retype) })
    case "TypeLiteral":
      return update(ast, {
        propertySignatures: ast.propertySignatures
          .filter(({ name, type }) => typeof name !== "symbol" && !AST.isUndefinedKeyword(type))
          .map((field) => update(retype(field), { name: String(field.name), isOptional: mayBeAbsent(field) })),
        indexSignatures: ast.indexSignatures
          .filter(({ parameter }) => !AST.isSymbolKeyword(parameter))
          .map((index) => update(retype(index), { parameter: member(index.parameter) })),
      })
    default:
      return ast
  }
}

/** Whether a schema takes `undefined` in so many words. */
export const takesUndefined = (ast: AST.AST): boolean => {
  if (AST.isRefinement(ast) || AST.isTransformation(ast)) return takesUndefined(ast.from)
  return AST.isUnion(ast) ? ast.types.some(takesUndefined) : AST.isUndefinedKeyword(ast) || AST.isVoidKeyword(ast)
}

const mayBeAbsent = ({ isOptional, type }: AST.PropertySignature) => isOptional || takesUndefined(type)

const isTransformed = (ast: AST.AST): boolean =>
  AST.isRefinement(ast) ? isTransformed(ast.from) : AST.isTransformation(ast)

/** The keywords that a schema adds. A check that follows a transformation says nothing of what is sent. */
const keywordsOf = (ast: AST.AST, isStrict: boolean): object | undefined => {
  const own = Option.getOrUndefined(AST.getJSONSchemaAnnotation(ast))
  if (AST.isRefinement(ast)) return own === undefined || (isTransformed(ast) && !("type" in own)) ? {} : own
  const isClosed = isStrict && AST.isTypeLiteral(ast) && ast.indexSignatures.length === 0
  return isClosed ? { additionalProperties: false, ...own } : own
}

/** A copy of a schema, with no name, that Effect can write as JSON Schema without throwing. */
export const rebuild = (ast: AST.AST, isStrict: boolean, visitor: Visitor): AST.AST => {
  const keywords = keywordsOf(ast, isStrict)
  const added = keywords === undefined ? {} : { [AST.JSONSchemaAnnotationId]: keywords }

  const surrogate = Option.getOrUndefined(AST.getSurrogateAnnotation(ast))
  if (surrogate !== undefined) {
    const inner = nameOf(surrogate) === nameOf(ast) ? visitor.same(surrogate) : visitor.beneath(surrogate)
    return standIn(ast, { ...added, [AST.SurrogateAnnotationId]: inner })
  }

  const unnamed = annotate(ast, added)
  const form = wireFormOf(ast)
  if (form === undefined) return withChildren(unnamed, visitor)
  const title = Option.getOrUndefined(AST.getTitleAnnotation(unnamed))
  const description = Option.getOrUndefined(AST.getDescriptionAnnotation(unnamed))
  const schema = { title, description, ...form, ...keywords }
  return standIn(ast, { [AST.JSONSchemaAnnotationId]: schema, [AST.SurrogateAnnotationId]: anything })
}
