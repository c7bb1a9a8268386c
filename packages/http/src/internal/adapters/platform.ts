import type * as HttpApp from "@effect/platform/HttpApp"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { HttpError } from "../../HttpError.js"
import type { HttpRequest } from "../../HttpRequest.js"
import type { HttpResponse } from "../../HttpResponse.js"
import * as Interop from "../../Interop.js"
import { toPlatform } from "../foreignRequest.js"
import { answerTo, withPreResponse } from "../platformApp.js"
import { adoptHeaders } from "./handOver.js"

/** Runs platform middleware around the rest, and then the steps that it left for just before the answer is sent. */
export const runPlatform = <E, R>(
  middleware: (app: HttpApp.Default) => HttpApp.Default<E, R>,
  request: HttpRequest,
  next: Effect.Effect<HttpResponse>,
): Effect.Effect<HttpResponse, unknown, Exclude<R, HttpServerRequest>> => {
  // The middleware learns only that it could not read the body, not that it was too large or too slow.
  let refusal: HttpError | undefined
  const given = toPlatform(request, Stream.fromEffect(Effect.mapError(request.bytes, (error) => (refusal = error))))
  const rest = Effect.flatMap(HttpServerRequest, (passed) => {
    adoptHeaders(request, given.headers, passed.headers)
    return Effect.map(next, Interop.toPlatformResponse)
  })
  const outcome = Effect.catchAllCause(middleware(rest), (cause) => refusal ?? answerTo(cause, request))
  return withPreResponse(outcome, given, request)
}
