import * as JSONSchema from "effect/JSONSchema"
import * as Option from "effect/Option"
import * as AST from "effect/SchemaAST"
import { isDeepStrictEqual } from "node:util"
import type { Json } from "../../OpenApi.js"
import { componentName, freeName } from "./names.js"
import { nameOf, rebuild, referTo } from "./nodes.js"

/** Turns schemas into JSON Schema, and gathers those that have names. */
export interface Schemas {
  /** The schema of what is sent. */
  readonly convert: (ast: AST.AST) => Json
  /** The same, but spelled out at the top even if it has a name, so that its fields can be listed. */
  readonly spellOut: (ast: AST.AST) => Json
  readonly components: ReadonlyMap<string, Json>
}

interface Position {
  /** Whether an object above refuses unknown fields. */
  readonly isStrict: boolean
  /** Whether no field or item lies between here and a schema that is being spelled out. */
  readonly isTop: boolean
  /** The components that are being written, outermost first. */
  readonly open: ReadonlyArray<{ readonly ast: AST.AST; readonly wanted: string; readonly name: string }>
}

const anonymous = "Recursive"

/** A function can make a new nameless schema at each level, for ever. */
const deepestAnonymous = 4

/** Effect gives every `Unknown` the same `$id`, which validators refuse. The rest says nothing. */
const isNoise = (key: string, value: unknown) =>
  (typeof value === "string" && (key === "$id" || key === "$comment") && value.startsWith("/schemas/")) ||
  (key === "additionalProperties" && value === true)

const toJsonSchema = (ast: AST.AST): Json => {
  const schema = JSONSchema.fromAST(ast, {
    definitions: {},
    target: "openApi3.1",
    additionalPropertiesStrategy: "allow",
  })
  return JSON.parse(JSON.stringify(schema, (key, value: unknown) => (isNoise(key, value) ? undefined : value)))
}

const strictnessOf = (ast: AST.AST, inherited: boolean) => {
  const rule = Option.getOrUndefined(AST.getParseOptionsAnnotation(ast))?.onExcessProperty
  return rule === undefined ? inherited : rule === "error"
}

/**
 * Effect writes the JSON Schema, but not the references: it would take two schemas of one name for the same, and throw
 * on recursion that has no name. So each of those is replaced with its reference before Effect sees it.
 */
export const makeSchemas = (): Schemas => {
  const components = new Map<string, Json>()
  const known = { strict: new Map<AST.AST, string>(), lax: new Map<AST.AST, string>() }
  const wantedFor = new Map<string, string>()

  const inline = (ast: AST.AST, at: Position): AST.AST => {
    const here = { ...at, isStrict: strictnessOf(ast, at.isStrict) }
    return rebuild(ast, here.isStrict, {
      same: (inner) => inline(inner, here),
      beneath: (inner) => prepare(inner, here),
      member: (inner) => prepare(inner, { ...here, isTop: false }),
    })
  }

  const register = (ast: AST.AST, wanted: string, at: Position): string => {
    const names = strictnessOf(ast, at.isStrict) ? known.strict : known.lax
    const found = names.get(ast)
    if (found !== undefined) return found
    const name = freeName(componentName(wanted), (candidate) => wantedFor.has(candidate))
    names.set(ast, name)
    wantedFor.set(name, wanted)
    const before = components.size
    const schema = toJsonSchema(inline(ast, { ...at, open: [...at.open, { ast, wanted, name }] }))
    // A copy of a schema shares its component, unless one that was written meanwhile may refer to the new name.
    const isTwin = ([other, written]: [string, Json]) =>
      wantedFor.get(other) === wanted && isDeepStrictEqual(written, schema)
    const [twin] = (components.size === before && [...components].find(isTwin)) || []
    if (twin === undefined) components.set(name, schema)
    else wantedFor.delete(name)
    names.set(ast, twin ?? name)
    return twin ?? name
  }

  const prepareSuspended = (ast: AST.Suspend, at: Position): AST.AST => {
    const target = ast.f()
    const wanted = nameOf(ast) ?? nameOf(target)
    const enclosing = at.open.findLast((open) => open.ast === target || open.wanted === wanted)
    if (enclosing !== undefined) return referTo(ast, enclosing.name)
    const isEndless = at.open.filter((open) => open.wanted === anonymous).length >= deepestAnonymous
    return isEndless ? AST.unknownKeyword : referTo(ast, register(target, wanted ?? anonymous, at))
  }

  const prepare = (ast: AST.AST, at: Position): AST.AST => {
    if (AST.isSuspend(ast) && Option.isNone(AST.getJSONSchemaAnnotation(ast))) {
      return at.isTop ? prepare(ast.f(), at) : prepareSuspended(ast, at)
    }
    const wanted = at.isTop ? undefined : nameOf(ast)
    return wanted === undefined ? inline(ast, at) : referTo(ast, register(ast, wanted, at))
  }

  const from = (isTop: boolean) => (ast: AST.AST) => toJsonSchema(prepare(ast, { isStrict: false, isTop, open: [] }))
  return { convert: from(false), spellOut: from(true), components }
}
