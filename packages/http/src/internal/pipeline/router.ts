import * as Effect from "effect/Effect"
import FindMyWay from "find-my-way"
import type { App } from "../../App.js"
import type { Endpoint } from "../../Endpoint.js"
import * as HttpError from "../../HttpError.js"
import * as HttpResponse from "../../HttpResponse.js"
import type { Limits } from "../../Limits.js"
import { tooLarge } from "../body/flow.js"
import { andThen, type Erased, toEffect } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { fieldsOf } from "../input/fields.js"
import { compileInputs } from "../input/read.js"
import { textPlaces } from "../input/shape.js"
import { type ResolvedLimits, resolveLimits } from "../settings.js"
import { noFields, parseUrlEncoded } from "../urlEncoded.js"
import { compileAnswer } from "./answer.js"
import { flatten, middlewareOf, type Placed } from "./flatten.js"
import { chain } from "./middleware.js"
import type { Step } from "./step.js"

/** An app's routes, compiled. */
export interface Router {
  /** Fills in the request's route, parameters and query, and gives the way that it has to go. */
  readonly route: (request: Exchange) => Step
  /** The way for a request that no handler will see: through the app's middleware, to this outcome. */
  readonly divert: (outcome: Erased<HttpResponse.HttpResponse>) => Step
}

interface Target {
  readonly endpoint: Endpoint
  readonly limits: ResolvedLimits
  readonly step: Step
}

const methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"] as const

/** Routes for any method are kept under one that never reaches an app: Node hands CONNECT elsewhere. */
const anyMethod = "CONNECT"

const checkNames = ({ endpoint, route }: Placed) => {
  const inPath = [...endpoint.path.matchAll(/:([^/.(?:-]+)|\*$/g)].map(([all, name]) => name ?? all)
  const declared = endpoint.inputs.params === undefined ? [] : [...fieldsOf(endpoint.inputs.params.ast).keys()]
  const stray = declared.find((name) => !inPath.includes(name))
  if (stray !== undefined) throw new Error(`params declares "${stray}", but the path has no :${stray}`)
  const taken = [...textPlaces, "body", "request"].find((name) => name in (route.options.extract ?? {}))
  if (taken !== undefined) throw new Error(`an extractor cannot be named "${taken}"`)
}

const compileRoute = ({ endpoint, route, middleware, pipes }: Placed): Step => {
  const read = compileInputs(route.options, pipes)
  const answer = compileAnswer(endpoint)
  const handle = (input: never) => Effect.flatMap(toEffect(route.handler(input)), answer)
  return chain(middleware, (request) => andThen(read(request), handle))
}

const isDecodable = (path: string) => {
  try {
    return decodeURIComponent(path) !== undefined
  } catch {
    return false
  }
}

/** Throws, with a message for the app's author, if the routes contradict themselves. */
export const makeRouter = (app: App<unknown>, limits: Limits | undefined): Router => {
  const tree = FindMyWay({ ignoreTrailingSlash: true, maxParamLength: Infinity, querystringParser: () => noFields })
  for (const placed of flatten(app)) {
    const { endpoint } = placed
    const method = endpoint.method === "*" ? anyMethod : endpoint.method
    try {
      checkNames(placed)
      const target: Target = { endpoint, limits: resolveLimits(limits, endpoint.limits), step: compileRoute(placed) }
      tree.on(method, endpoint.path, () => {}, target)
    } catch (cause) {
      const { message } = cause as Error
      const reason = message.includes("already declared") ? "an earlier route takes the same requests" : message
      throw new Error(`Cannot add the route ${endpoint.method} ${endpoint.path}: ${reason.replace(/\.$/, "")}.`, {
        cause,
      })
    }
  }

  const find = (method: string, path: string) => tree.find((method === "HEAD" ? "GET" : method) as "GET", path)
  const appMiddleware = middlewareOf(app.uses)
  const divert: Router["divert"] = (outcome) => chain(appMiddleware, () => outcome)

  const unmatched = ({ method, path }: Exchange): Erased<HttpResponse.HttpResponse> => {
    if (path === "*" && method === "OPTIONS") return Effect.succeed(HttpResponse.empty())
    if (!isDecodable(path)) return HttpError.badRequest("The path has bad percent-encoding.")
    const allowed = path.startsWith("/") ? methods.filter((other) => find(other, path) !== null) : []
    if (allowed.length === 0) return HttpError.notFound(`There is no route for ${method} ${path}.`)
    const headers = { allow: [...allowed, "OPTIONS"].join(", ") }
    if (method === "OPTIONS") return Effect.succeed(HttpResponse.empty({ headers }))
    return HttpError.make(405, `${path} does not take ${method}. It takes ${headers.allow}.`, { headers })
  }

  const route: Router["route"] = (request) => {
    const { method, path, url } = request
    if (url.length > path.length) {
      try {
        request.query = parseUrlEncoded(url.slice(path.length + 1))
      } catch (cause) {
        return divert(HttpError.badRequest("The query has bad percent-encoding.", { cause }))
      }
    }
    const found = path.startsWith("/") ? (find(method, path) ?? find(anyMethod, path)) : null
    if (found === null) return divert(unmatched(request))
    const { endpoint, limits, step }: Target = found.store
    request.endpoint = endpoint
    request.params = found.params
    request.limits = limits
    return Number(request.headers["content-length"] ?? 0) > limits.bodyBytes ? divert(tooLarge(limits.bodyBytes)) : step
  }

  return { route, divert }
}
