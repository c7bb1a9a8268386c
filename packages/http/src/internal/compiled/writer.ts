import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { compileDecoder } from "./decoder.js"
import { dateJson, scalarJson } from "./scalarJson.js"
import { firstOf, misfit, valueOf } from "./support.js"

/** Gives a value's JSON, undefined if it has none, or `misfit`. */
export type Writer = (value: unknown) => string | undefined | typeof misfit

const arrayOf =
  (writeItem: Writer): Writer =>
  (value) => {
    if (!Array.isArray(value)) return misfit
    let json = ""
    for (const given of value) {
      const item = writeItem(given) ?? "null"
      if (item === misfit) return misfit
      json += (json === "" ? "[" : ",") + item
    }
    return json === "" ? "[]" : `${json}]`
  }

const structOf = (ast: AST.TypeLiteral, options: AST.ParseOptions): Writer => {
  const fields = ast.propertySignatures.map(({ name, type, isOptional }) => ({
    name: name as string,
    isOptional,
    asFirst: `{${JSON.stringify(name)}:`,
    asNext: `,${JSON.stringify(name)}:`,
    write: compileWriter(type, options),
  }))
  return (value) => {
    if (!Predicate.isRecord(value)) return misfit
    let json: string | undefined
    for (const { name, isOptional, asFirst, asNext, write } of fields) {
      if (isOptional && !Object.hasOwn(value, name)) continue
      const field = write(value[name])
      if (field === misfit) return misfit
      if (field !== undefined) json = json === undefined ? asFirst + field : json + asNext + field
    }
    return json === undefined ? "{}" : `${json}}`
  }
}

const encoderOf = ({ transformation }: AST.Transformation) => (transformation as AST.FinalTransformation).encode

const encodeDate = encoderOf(Schema.DateFromString.ast as AST.Transformation)

const transformed = (ast: AST.Transformation, options: AST.ParseOptions): Writer => {
  const [check, encode, write] = [compileDecoder(ast.to, options), encoderOf(ast), compileWriter(ast.from, options)]
  const plain: Writer = (value) =>
    check(value) === misfit ? misfit : write(valueOf(encode(value, options, ast, value)))
  return encode === encodeDate ? (value) => dateJson(value) ?? plain(value) : plain
}

const unrefined = (ast: AST.AST): AST.AST => (AST.isRefinement(ast) ? unrefined(ast.from) : ast)

/** Encodes as Schema does and writes the JSON of that, in one pass, for a schema that `isCompilable`. */
export const compileWriter = (ast: AST.AST, options: AST.ParseOptions): Writer => {
  switch (ast._tag) {
    case "Transformation":
      return transformed(ast, options)
    case "Union":
      return firstOf(ast.types.map((member) => compileWriter(member, options)))
    case "TupleType":
      return arrayOf(compileWriter(ast.rest[0]!.type, options))
    case "TypeLiteral":
      return structOf(ast, options)
    default: {
      // A filter is shown the value as its type has it, so without the fields that are not declared.
      const check = compileDecoder(AST.typeAST(ast), options)
      const base = unrefined(ast)
      const isScalar = !["Transformation", "Union", "TupleType", "TypeLiteral"].includes(base._tag)
      const write = isScalar ? scalarJson : compileWriter(base, options)
      return (value) => {
        const checked = check(value)
        return checked === misfit ? misfit : write(checked)
      }
    }
  }
}
