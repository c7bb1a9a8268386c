import * as Either from "effect/Either"
import type { Options } from "../../Cors.js"
import type { HttpRequest } from "../../HttpRequest.js"
import * as HttpResponse from "../../HttpResponse.js"
import { andThen } from "../effects.js"
import type { Attachable } from "../pipeline/middleware.js"
import { CheckedResponse } from "../response.js"
import { mergeVary } from "../vary.js"
import { compileOrigins, isAnyOrigin } from "./origins.js"
import { checkOptions, grantsOf } from "./policy.js"

const isPreflight = ({ method, headers }: HttpRequest) =>
  method === "OPTIONS" && headers["origin"] !== undefined && headers["access-control-request-method"] !== undefined

/** Since no middleware is outside it, it need not wrap the rest: it leaves its headers to be added as the answer goes. */
export const makeCors = (options: Options<unknown>): Attachable => {
  const allow = compileOrigins(options)
  const grants = grantsOf(options)
  const varies = !isAnyOrigin(options)

  // The grants were checked at start-up, and the origin was a header already.
  const granting =
    (origin: string | undefined, granted: HttpResponse.Headers) =>
    ({ status, headers: own, body, cause }: HttpResponse.HttpResponse) => {
      const headers: Record<string, HttpResponse.Headers[string]> = Object.assign({}, own)
      if (varies) headers["vary"] = mergeVary(own["vary"], "Origin")
      if (origin !== undefined) Object.assign(headers, granted)["access-control-allow-origin"] = origin
      return new CheckedResponse(status, headers, body, cause)
    }

  const preflight = ({ headers }: HttpRequest, origin: string | undefined) => {
    const isPrivate = headers["access-control-request-private-network"] === "true"
    return granting(origin, isPrivate ? grants.privatePreflight : grants.preflight)(HttpResponse.empty())
  }

  return {
    _tag: "Middleware",
    role: "cors",
    wraps: false,
    inputs: {},
    errors: [],
    security: undefined,
    onStart: checkOptions(options),
    attach: (next) => (request) =>
      andThen(allow(request), (origin) => {
        if (isPreflight(request)) return Either.right(preflight(request, origin))
        request.finishWith(granting(origin, grants.request))
        return next(request)
      }),
  }
}
