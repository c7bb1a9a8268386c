import type * as HttpApp from "@effect/platform/HttpApp"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Stream from "effect/Stream"
import type { HttpError } from "../HttpError.js"
import type { HttpRequest } from "../HttpRequest.js"
import type { HttpResponse } from "../HttpResponse.js"
import type { Erased } from "./effects.js"
import { toPlatform } from "./foreignRequest.js"
import { answerTo, withPreResponse } from "./platformApp.js"

/** By segments, since the prefix may have parameters, and may have been sent percent-encoded. */
const urlBelowPrefix = ({ endpoint, path, url }: HttpRequest): string => {
  const depth = endpoint!.path.split("/").filter((segment) => segment !== "" && segment !== "*").length
  return `/${path
    .split("/")
    .slice(depth + 1)
    .join("/")}${url.slice(path.length)}`
}

/** Runs a platform app for one request, as the platform's own server would, but within this one's limits. */
export const runMounted = (app: HttpApp.Default<unknown, unknown>, request: HttpRequest): Erased<HttpResponse> => {
  // The mounted app knows only that it could not read the body, not that it was too large or too slow.
  let refusal: HttpError | undefined
  const body = Stream.mapError(request.stream, (error) => (refusal = error))
  const outcome = Effect.flatMap(
    Effect.exit(app),
    (exit) => refusal ?? (Exit.isFailure(exit) ? answerTo(exit.cause, request) : exit),
  )
  return withPreResponse(outcome, toPlatform(request, body, urlBelowPrefix(request)), request)
}
