import * as BigDecimal from "effect/BigDecimal"
import * as DateTime from "effect/DateTime"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"

/** The sorts of value that are written and read in different ways. A `list` is a PostgreSQL array or a JSON one. */
export type Kind =
  "text" | "number" | "bigint" | "decimal" | "boolean" | "date" | "dateTime" | "bytes" | "list" | "json"

const samples: ReadonlyArray<readonly [Kind, unknown]> = [
  ["date", new Date(0)],
  ["dateTime", DateTime.unsafeMake(0)],
  ["bytes", new Uint8Array()],
  ["decimal", BigDecimal.fromBigInt(0n)],
]

const isNull = (ast: AST.AST): boolean => AST.isLiteral(ast) && ast.literal === null

/** A schema's alternatives, without their refinements. */
const membersOf = (ast: AST.AST): ReadonlyArray<AST.AST> => {
  if (AST.isUnion(ast)) return ast.types.flatMap(membersOf)
  if (AST.isSuspend(ast)) return membersOf(ast.f())
  return AST.isRefinement(ast) ? membersOf(ast.from) : [ast]
}

const kindOfLiteral = (value: AST.LiteralValue): Kind =>
  typeof value === "string" ? "text" : (typeof value as "number" | "bigint" | "boolean")

const agreed = (kinds: ReadonlyArray<Kind>): Kind => (new Set(kinds).size === 1 ? kinds[0]! : "json")

const kindOfMember = (ast: AST.AST): Kind => {
  switch (ast._tag) {
    case "StringKeyword":
    case "TemplateLiteral":
      return "text"
    case "NumberKeyword":
      return "number"
    case "BigIntKeyword":
      return "bigint"
    case "BooleanKeyword":
      return "boolean"
    case "Literal":
      return kindOfLiteral(ast.literal)
    case "Enums":
      return agreed(ast.enums.map(([, value]) => kindOfLiteral(value)))
    case "TupleType":
      return "list"
    case "Declaration":
      // Annotations can be replaced, so a declaration is known by what it accepts.
      return samples.find(([, sample]) => Schema.is(Schema.make(ast))(sample))?.[0] ?? "json"
    default:
      return "json"
  }
}

const presentMembers = (ast: AST.AST) => membersOf(ast).filter((member) => !isNull(member))

/** The kind of a schema that has no transformations. One that mixes kinds is JSON. */
export const kindOf = (ast: AST.AST): Kind => agreed(presentMembers(ast).map(kindOfMember))

/** The kind of a list's innermost elements. */
export const elementKindOf = (ast: AST.AST, depth = 0): Kind => {
  // PostgreSQL's arrays have six dimensions at most, and a recursive schema has no last one.
  if (kindOf(ast) !== "list" || depth > 6) return depth > 6 ? "json" : kindOf(ast)
  const elements = presentMembers(ast)
    .filter(AST.isTupleType)
    .flatMap((tuple) => [...tuple.elements, ...tuple.rest])
  return agreed(elements.map(({ type }) => elementKindOf(type, depth + 1)))
}

/** A scalar's schema without its checks, on either side of a transformation. */
export const withoutChecks = (ast: AST.AST): AST.AST => {
  if (AST.isRefinement(ast)) return withoutChecks(ast.from)
  if (AST.isUnion(ast)) return AST.Union.make(ast.types.map(withoutChecks))
  if (!AST.isTransformation(ast)) return ast
  return new AST.Transformation(withoutChecks(ast.from), withoutChecks(ast.to), ast.transformation)
}

/** Whether `null` is one of a schema's alternatives. */
export const isNullable = (ast: AST.AST): boolean => membersOf(ast).some(isNull)
