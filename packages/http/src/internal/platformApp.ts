/** What the platform's own server does around an app, which mounts and adapted middleware count on. */
import * as HttpApp from "@effect/platform/HttpApp"
import * as HttpServerError from "@effect/platform/HttpServerError"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import type { HttpServerResponse } from "@effect/platform/HttpServerResponse"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberRef from "effect/FiberRef"
import * as Option from "effect/Option"
import { STATUS_CODES } from "node:http"
import * as HttpError from "../HttpError.js"
import type { HttpRequest } from "../HttpRequest.js"
import type { HttpResponse } from "../HttpResponse.js"
import { toPlatformResponse } from "../Interop.js"
import type { Exchange } from "./exchange.js"
import { fromPlatform } from "./foreignResponse.js"
import { render } from "./pipeline/failure.js"
import { isRollBack } from "./pipeline/settle.js"
import { CheckedResponse } from "./response.js"

type Outcome<R = never> = Effect.Effect<HttpServerResponse, unknown, R>

/** The platform's own answer to a failure, if it has a body. A bare status is put in the app's error format. */
export const answerTo = (cause: Cause.Cause<unknown>, { method, path }: HttpRequest): Outcome =>
  Effect.flatMap(HttpServerError.causeResponse(cause), ([response]): Outcome => {
    if (response.status < 400 || response.body._tag !== "Empty") return Effect.succeed(response)
    if (response.status >= 500 || Cause.isInterruptedOnly(cause)) return Effect.failCause(cause)
    const isUnrouted = Cause.squash(cause) instanceof HttpServerError.RouteNotFound
    const message = isUnrouted ? `There is no route for ${method} ${path}.` : (STATUS_CODES[response.status] ?? "Error")
    return HttpError.make(response.status, message, { headers: response.headers, cause })
  })

const conclude = Effect.fnUntraced(function* <R>(app: Outcome<R>, given: HttpServerRequest, request: HttpRequest) {
  const exit = yield* Effect.exit(app)
  const handlers = yield* FiberRef.get(HttpApp.currentPreResponseHandlers)
  if (Option.isNone(handlers)) return fromPlatform(yield* exit)
  const finish = (response: HttpServerResponse) =>
    handlers.value(given, response).pipe(
      Effect.catchAllCause((cause) => answerTo(cause, request)),
      Effect.map(fromPlatform),
    )
  if (Exit.isSuccess(exit)) return yield* finish(exit.value)
  const { cause } = exit
  if (Cause.isInterrupted(cause) || isRollBack(cause)) return yield* Effect.failCause(cause)
  const { status, headers, body } = yield* finish(toPlatformResponse(yield* render(cause, request as Exchange)))
  return new CheckedResponse(status, headers, body, cause)
})

/**
 * Runs a platform app, and then the steps that it left for just before the answer is sent, which see the answer to a
 * failure too. The steps of others stay.
 */
export const withPreResponse = <R>(
  app: Outcome<R>,
  given: HttpServerRequest,
  request: HttpRequest,
): Effect.Effect<HttpResponse, unknown, Exclude<R, HttpServerRequest>> =>
  conclude(app, given, request).pipe(
    Effect.locally(HttpApp.currentPreResponseHandlers, Option.none()),
    Effect.provideService(HttpServerRequest, given),
  )
