import * as Schema from "effect/Schema"
import * as SchemaAST from "effect/SchemaAST"
import type { Measurable } from "../../Validate.js"

const keywords = {
  min: { value: "minimum", text: "minLength", array: "minItems" },
  max: { value: "maximum", text: "maxLength", array: "maxItems" },
} as const

/** The kinds of value that a schema decodes to, which decide the JSON Schema keywords. */
const kindsOf = (ast: SchemaAST.AST): ReadonlyArray<"value" | "text" | "array"> => {
  switch (ast._tag) {
    case "Refinement":
      return kindsOf(ast.from)
    case "Suspend":
      return kindsOf(ast.f())
    case "Union":
      return ast.types.flatMap(kindsOf)
    case "TupleType":
      return ["array"]
    case "StringKeyword":
    case "TemplateLiteral":
      return ["text"]
    case "Literal":
      return [typeof ast.literal === "string" ? "text" : "value"]
    default:
      return ["value"]
  }
}

/** Counts as JSON Schema and PostgreSQL do, so that an emoji is one character and not two. */
const codePoints = (text: string): number => {
  let count = 0
  for (const _ of text) count++
  return count
}

const measure = (value: Measurable): number | bigint =>
  typeof value === "string" ? codePoints(value) : typeof value === "object" ? value.length : value

const unit = (value: Measurable, limit: number): string =>
  typeof value === "number" || typeof value === "bigint"
    ? ""
    : ` ${typeof value === "string" ? "character" : "item"}${limit === 1 ? "" : "s"}`

/** Makes the filter behind `Validate.min` or `Validate.max`. */
export const bound =
  (side: "min" | "max") =>
  <A extends Measurable, I, R>(self: Schema.Schema<A, I, R>, limit: number): Schema.Schema<A, I, R> =>
    self.pipe(
      Schema.filter(
        (value) =>
          (side === "min" ? measure(value) >= limit : measure(value) <= limit) ||
          `Expected at ${side === "min" ? "least" : "most"} ${limit}${unit(value, limit)}`,
        {
          jsonSchema: Object.fromEntries(
            kindsOf(SchemaAST.typeAST(self.ast)).map((kind) => [keywords[side][kind], limit]),
          ),
        },
      ),
    )
