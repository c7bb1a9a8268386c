import * as HttpApp from "@effect/platform/HttpApp"
import * as HttpServerError from "@effect/platform/HttpServerError"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import type { HttpServerResponse } from "@effect/platform/HttpServerResponse"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberRef from "effect/FiberRef"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { STATUS_CODES } from "node:http"
import * as HttpError from "../HttpError.js"
import type { HttpRequest } from "../HttpRequest.js"
import type { Erased } from "./effects.js"
import { toPlatform } from "./foreignRequest.js"

/** By segments, since the prefix may have parameters, and may have been sent percent-encoded. */
const urlBelowPrefix = ({ endpoint, path, url }: HttpRequest): string => {
  const depth = endpoint!.path.split("/").filter((segment) => segment !== "" && segment !== "*").length
  return `/${path
    .split("/")
    .slice(depth + 1)
    .join("/")}${url.slice(path.length)}`
}

/** The platform's own answer to a failure, if it has a body. A bare status is put in the app's error format. */
export const answerTo = (cause: Cause.Cause<unknown>, { method, path }: HttpRequest): Erased =>
  Effect.flatMap(HttpServerError.causeResponse(cause), ([response]): Erased => {
    if (response.status < 400 || response.body._tag !== "Empty") return Effect.succeed(response)
    if (response.status >= 500 || Cause.isInterruptedOnly(cause)) return Effect.failCause(cause)
    const isUnrouted = Cause.squash(cause) instanceof HttpServerError.RouteNotFound
    const message = isUnrouted ? `There is no route for ${method} ${path}.` : (STATUS_CODES[response.status] ?? "Error")
    return HttpError.make(response.status, message, { headers: response.headers, cause })
  })

/** Runs a platform app, and then the steps that it left for just before the answer is sent. Those of others stay. */
export const withPreResponse = <E, R>(
  app: HttpApp.Default<E, R>,
  request: HttpServerRequest,
): Effect.Effect<HttpServerResponse, unknown, Exclude<R, HttpServerRequest>> =>
  app.pipe(
    Effect.flatMap((response) =>
      Effect.flatMap(FiberRef.get(HttpApp.currentPreResponseHandlers), (last) =>
        Option.isSome(last) ? last.value(request, response) : Effect.succeed(response),
      ),
    ),
    Effect.locally(HttpApp.currentPreResponseHandlers, Option.none()),
    Effect.provideService(HttpServerRequest, request),
  )

/** Runs a platform app for one request, as the platform's own server would, but within this one's limits. */
export const runMounted = Effect.fnUntraced(function* (app: HttpApp.Default<unknown, unknown>, request: HttpRequest) {
  let refusal: HttpError.HttpError | undefined
  const body = Stream.mapError(request.stream, (error) => (refusal = error))
  const inner = toPlatform(request, body, urlBelowPrefix(request))
  const exit = yield* Effect.exit(withPreResponse(app, inner))
  // The mounted app knows only that it could not read the body, not that it was too large or too slow.
  if (refusal !== undefined) return yield* refusal
  return Exit.isFailure(exit) ? yield* answerTo(exit.cause, request) : exit.value
})
