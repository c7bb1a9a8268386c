/** Ties answers and log lines to their request. A failure with a status of 500 or more has its id without this. */
import * as Effect from "effect/Effect"
import * as HttpResponse from "./HttpResponse.js"
import * as Middleware from "./Middleware.js"

/** Sends `request.id` as `x-request-id` with every answer, and adds it as `requestId` to all that is logged inside. */
export const make = (): Middleware.Middleware =>
  Middleware.make(({ request }, next) =>
    Effect.map(Effect.annotateLogs(next, "requestId", request.id), HttpResponse.setHeader("x-request-id", request.id)),
  )
