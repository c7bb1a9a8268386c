import * as Predicate from "effect/Predicate"
import type * as AST from "effect/SchemaAST"
import type { Kind } from "../../Body.js"
import type { Contract, Endpoint } from "../../Endpoint.js"
import type { Json } from "../../OpenApi.js"
import { castFor } from "../input/cast.js"
import { fieldsOf } from "../input/fields.js"
import { takesUndefined } from "./nodes.js"
import type { Template } from "./paths.js"
import type { Schemas } from "./schemas.js"

/** What JSON Schema says of an object, or of a union of them. */
export interface ObjectSchema extends Json {
  readonly properties?: Readonly<Record<string, Json>>
  readonly required?: ReadonlyArray<string>
  readonly anyOf?: ReadonlyArray<ObjectSchema>
}

interface Parameter extends Json {
  readonly name: string
  readonly in: string
  readonly required: boolean
}

const locations = { params: "path", query: "query", headers: "header", cookies: "cookie" } as const

const choicesOf = (schema: ObjectSchema): ReadonlyArray<ObjectSchema> => schema.anyOf?.flatMap(choicesOf) ?? [schema]

/** Whether the cast reads a field as JSON, as it does objects and lists of them. */
const isSentAsJson = (ast: AST.AST | undefined) =>
  ast !== undefined && Predicate.isRecord([castFor(ast, false)("{}", 1)].flat()[0])

const parametersIn = (ast: AST.AST, location: string, schemas: Schemas): ReadonlyArray<Parameter> => {
  const fields = fieldsOf(ast)
  const choices = choicesOf(schemas.spellOut(ast))
  const names = new Set(choices.flatMap(({ properties = {} }) => Object.keys(properties)))
  const named = [...names].map((name): Parameter => {
    const forms = choices.flatMap(({ properties = {} }) => (Object.hasOwn(properties, name) ? [properties[name]!] : []))
    const distinct = [...new Map(forms.map((form) => [JSON.stringify(form), form])).values()]
    const schema = distinct.length === 1 ? distinct[0]! : { anyOf: distinct }
    return {
      name,
      in: location,
      required: choices.every(({ required }) => required?.includes(name)),
      description: schema["description"],
      deprecated: schema["deprecated"],
      // Swagger UI fills its form in from here alone.
      example: Array.isArray(schema["examples"]) ? schema["examples"][0] : undefined,
      ...(isSentAsJson(fields.get(name)) ? { content: { "application/json": { schema } } } : { schema }),
    }
  })
  const others = choices[0]?.["additionalProperties"]
  if (location !== "query" || !Predicate.isRecord(others)) return named
  // An object in a query is, by OpenAPI's default style, sent as one key for each of its own.
  return [
    ...named,
    { name: "*", in: location, required: false, schema: { type: "object", additionalProperties: others } },
  ]
}

const keyOf = (location: unknown, name: string) => `${location} ${location === "header" ? name.toLowerCase() : name}`

/** OpenAPI says these in other ways, and has readers ignore them as parameters. */
const reserved = ["accept", "content-type", "authorization"].map((name) => keyOf("header", name))

/** The parameters that a route and its middleware read. If several read one, the innermost describes it. */
export const parametersOf = (endpoint: Endpoint, template: Template, schemas: Schemas): ReadonlyArray<Json> => {
  const found = new Map<string, Parameter>()
  for (const { inputs } of [...endpoint.middleware, endpoint]) {
    for (const [place, location] of Object.entries(locations)) {
      const schema = inputs[place as keyof typeof locations]
      for (const parameter of schema === undefined ? [] : parametersIn(schema.ast, location, schemas)) {
        const key = keyOf(location, parameter.name)
        found.set(key, { ...parameter, required: parameter.required || found.get(key)?.required === true })
      }
    }
  }
  const credentials = endpoint.middleware.map(({ security }) =>
    keyOf(security?.scheme["in"], `${security?.scheme["name"]}`),
  )
  for (const key of [...reserved, ...credentials]) found.delete(key)

  const inPath = template.params.map(({ key, name }) => ({
    ...(found.get(keyOf("path", key)) ?? { in: "path", schema: { type: "string" } }),
    name,
    required: true,
  }))
  return [...inPath, ...[...found.values()].filter((parameter) => parameter.in !== "path")]
}

const binary = { type: "string", format: "binary" }

/** The kinds of body that no schema describes. */
const unchecked: Partial<Record<Kind, Json>> = { bytes: binary, stream: binary, parts: { type: "object" } }

/** The body that a route reads or, failing that, the one that its middleware does. */
export const requestBodyOf = (contracts: ReadonlyArray<Contract>, schemas: Schemas): Json | undefined => {
  const body = contracts.findLast(({ inputs }) => inputs.body !== undefined)?.inputs.body
  if (body === undefined) return undefined
  const schema = unchecked[body.kind] ?? schemas.convert(body.schema.ast)
  // OpenAPI has no range like `application/*+json`, and a client needs a type that it can send.
  const types = body.mediaTypes.map((type) => (type === "text/*" ? "text/plain" : type.replace("*+", "")))
  return {
    required: !takesUndefined(body.schema.ast),
    content: Object.fromEntries(types.map((type) => [type, { schema }])),
  }
}
