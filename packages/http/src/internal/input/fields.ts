import * as AST from "effect/SchemaAST"
import { type Cast, castFor } from "./cast.js"
import { uncastable } from "./scalars.js"

type Sent = Readonly<Record<string, unknown>>

/** The objects that a schema decodes from: several for a union. */
const structsOf = (ast: AST.AST): ReadonlyArray<AST.TypeLiteral> => {
  if (AST.isRefinement(ast) || AST.isTransformation(ast)) return structsOf(ast.from)
  if (AST.isSuspend(ast)) return structsOf(ast.f())
  if (AST.isUnion(ast)) return ast.types.flatMap(structsOf)
  return AST.isTypeLiteral(ast) ? [ast] : []
}

/** The fields that a schema decodes from, by the names that they are sent under. */
export const fieldsOf = (ast: AST.AST): ReadonlyMap<string, AST.AST> => {
  const fields = new Map<string, AST.AST>()
  for (const { name, type } of structsOf(ast).flatMap((struct) => struct.propertySignatures)) {
    const known = fields.get(String(name))
    fields.set(String(name), known === undefined ? type : AST.Union.make([known, type]))
  }
  return fields
}

/** Sets a key that may be `__proto__`. */
export const setOwn = (target: Record<string, unknown>, key: string, value: unknown): void => {
  if (key !== "__proto__") target[key] = value
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}

/** How to cast the fields of one part of a request. */
export interface FieldOptions {
  readonly lenient: boolean
  /** Whether undeclared fields go on to the schema, which may keep or refuse them. */
  readonly keepOthers: boolean
  readonly ignoreCase: boolean
}

/** Casts named text. What cannot be cast stays text for the schema to report or, if lenient, is left out. */
export const castFields = (
  ast: AST.AST,
  { lenient, keepOthers, ignoreCase }: FieldOptions,
): ((sent: Sent, jsonDepth: number) => Sent) => {
  const declared = [...fieldsOf(ast)].map(([name, type]) => ({
    name,
    key: ignoreCase ? name.toLowerCase() : name,
    cast: castFor(type, lenient),
  }))
  const keys = new Set(declared.map(({ key }) => key))
  const castOther = castFor(structsOf(ast)[0]?.indexSignatures[0]?.type ?? AST.unknownKeyword, lenient)

  const put = (fields: Record<string, unknown>, name: string, raw: unknown, cast: Cast, jsonDepth: number) => {
    const value = cast(raw, jsonDepth)
    if (value !== uncastable) setOwn(fields, name, value)
    else if (!lenient) setOwn(fields, name, raw)
  }

  return (sent, jsonDepth) => {
    const fields: Record<string, unknown> = {}
    for (const { name, key, cast } of declared) {
      if (Object.hasOwn(sent, key)) put(fields, name, sent[key], cast, jsonDepth)
    }
    if (keepOthers) for (const key in sent) if (!keys.has(key)) put(fields, key, sent[key], castOther, jsonDepth)
    return fields
  }
}
