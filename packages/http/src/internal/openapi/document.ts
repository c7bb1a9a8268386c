import { isDeepStrictEqual } from "node:util"
import * as App from "../../App.js"
import type { Endpoint, Security } from "../../Endpoint.js"
import type { Document, Json, Options } from "../../OpenApi.js"
import { componentName, freeName } from "./names.js"
import { type Template, templatesOf } from "./paths.js"
import { parametersOf, requestBodyOf } from "./request.js"
import { namedFormat, problemFormat, responsesOf } from "./responses.js"
import { makeSchemas } from "./schemas.js"

interface Operation {
  readonly endpoint: Endpoint
  readonly method: string
  readonly template: Template
}

const everyMethod = ["get", "post", "put", "patch", "delete"]

/** OpenAPI forbids paths that differ only in their parameters' names, so the first such path names them for all. */
const operationsOf = (endpoints: ReadonlyArray<Endpoint>): ReadonlyArray<Operation> => {
  const first = new Map<string, Template>()
  const operations = new Map<string, Operation>()
  for (const endpoint of endpoints) {
    for (const own of templatesOf(endpoint.path)) {
      const shared = first.get(own.shape) ?? own
      first.set(own.shape, shared)
      const template = { ...shared, params: own.params.map(({ key }, at) => ({ key, name: shared.params[at]!.name })) }
      for (const method of endpoint.method === "*" ? everyMethod : [endpoint.method.toLowerCase()]) {
        const key = `${method} ${own.shape}`
        if (endpoint.method !== "*" || !operations.has(key)) operations.set(key, { endpoint, method, template })
      }
    }
  }
  return [...operations.values()]
}

/** `getPostsById`, for `GET /posts/{id}`. */
const defaultId = ({ method, template }: Operation) => {
  const words = template.path.replaceAll("{", "by ").match(/[\p{L}\p{N}]+/gu) ?? []
  return method + words.map((word) => word[0]!.toUpperCase() + word.slice(1)).join("")
}

/** Each way to satisfy all of a route's middleware: with and without each credential that is optional. */
const securityOf = ({ middleware }: Endpoint, nameOf: (security: Security) => string) => {
  const asked = middleware.flatMap(({ security }) => security ?? [])
  if (asked.length === 0) return undefined
  const ways = asked.reduce<ReadonlyArray<Readonly<Record<string, ReadonlyArray<string>>>>>(
    (ways, security) => {
      const name = nameOf(security)
      const met = ways.map((way) => ({ ...way, [name]: [...new Set([way[name] ?? [], security.scopes ?? []].flat())] }))
      return security.optional ? [...met, ...ways] : met
    },
    [{}],
  )
  return [...new Map(ways.map((way) => [JSON.stringify(way), way])).values()]
}

/** Describes an app. */
export const makeDocument = (app: App.App<unknown>, options: Options): Document => {
  const { title, version = "1.0.0", description, servers, transform = (document) => document } = options
  const fallback = app.options.formatError === undefined ? problemFormat : undefined
  const format = options.errorFormat === undefined ? fallback : namedFormat(options.errorFormat)
  const schemas = makeSchemas()
  const operations = operationsOf(App.routes(app).filter(({ docs }) => !docs.hidden))

  const schemes = new Map<string, Json>()
  const nameScheme = ({ name, scheme }: Security) => {
    const free = freeName(componentName(name), (other) => !isDeepStrictEqual(schemes.get(other) ?? scheme, scheme))
    schemes.set(free, scheme)
    return free
  }

  const chosen = new Set(operations.map(({ endpoint }) => endpoint.docs.operationId))
  const used = new Set<string>()
  const nameOperation = (operation: Operation) => {
    const own = operation.endpoint.docs.operationId
    const id = freeName(own ?? defaultId(operation), (other) => used.has(other) || (other !== own && chosen.has(other)))
    used.add(id)
    return id
  }

  const paths: Record<string, Record<string, Json>> = {}
  for (const operation of operations) {
    const { endpoint, method, template } = operation
    const { summary, description, tags, deprecated, openApi } = endpoint.docs
    const parameters = parametersOf(endpoint, template, schemas)
    ;(paths[template.path] ??= {})[method] = {
      operationId: nameOperation(operation),
      summary,
      description,
      tags,
      deprecated,
      security: securityOf(endpoint, nameScheme),
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody: method === "get" ? undefined : requestBodyOf([...endpoint.middleware, endpoint], schemas),
      responses: responsesOf(endpoint, format, schemas),
      ...openApi,
    }
  }

  const components = { schemas: Object.fromEntries(schemas.components), securitySchemes: Object.fromEntries(schemes) }
  const document = { openapi: "3.1.0", info: { title, version, description }, servers, paths, components }
  // The trip through JSON drops what is undefined, and leaves nothing shared with the declarations.
  return transform(JSON.parse(JSON.stringify(document)))
}
