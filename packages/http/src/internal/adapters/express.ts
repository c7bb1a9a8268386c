import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as FiberId from "effect/FiberId"
import { STATUS_CODES } from "node:http"
import type { ExpressMiddleware } from "../../Adapter.js"
import * as HttpError from "../../HttpError.js"
import type { HttpRequest } from "../../HttpRequest.js"
import type { HttpResponse } from "../../HttpResponse.js"
import { render } from "../pipeline/failure.js"
import type { Exchange } from "../exchange.js"
import { CheckedResponse, isStreamed } from "../response.js"
import { expressHeadersOf, expressRequestOf } from "./expressRequest.js"
import { ExpressResponse } from "./expressResponse.js"
import { adoptHeaders } from "./handOver.js"

/** Express errors carry their status as `status` or `statusCode`. Only a client's error has its message sent. */
const translate = (error: unknown): unknown => {
  const { status, statusCode, expose, message, headers } = Object(error)
  const code: unknown = status ?? statusCode
  if (error instanceof HttpError.HttpError || typeof code !== "number" || code < 400 || code > 499) return error
  const detail = expose !== false && typeof message === "string" ? message : (STATUS_CODES[code] ?? "Error")
  return HttpError.make(code, detail, { cause: error, ...(expose === true && headers && { headers }) })
}

/** Runs Express middleware, and then, if it calls `next`, the rest, whose answer is written to its response. */
export const runExpress: (
  middleware: ExpressMiddleware<never, never>,
  request: HttpRequest,
  next: Effect.Effect<HttpResponse>,
) => Effect.Effect<HttpResponse> = Effect.fnUntraced(function* (middleware, request, next) {
  const verdict = Deferred.unsafeMake<void, unknown>(FiberId.none)
  const ended = Effect.unsafeMakeLatch()
  const fail = (error: unknown) => Deferred.unsafeDone(verdict, Effect.fail(translate(error)))
  const pass = () => Deferred.unsafeDone(verdict, Effect.void)

  const headers = expressHeadersOf(request)
  const req = expressRequestOf(request)
  const res = new ExpressResponse(req, () => {
    ended.unsafeOpen()
    pass()
  })
  Object.assign(req, { headers: { ...headers }, res })

  const answer = Effect.gen(function* () {
    const proceed = (error?: unknown) => (!error || error === "route" || error === "router" ? pass() : fail(error))
    ;(async () => middleware(req as never, res as never, proceed))().catch(fail)
    // An error is answered here, so that the answer has the headers that the middleware had set by then.
    const rest = yield* Effect.matchCauseEffect(verdict, {
      onFailure: (cause) => render(cause, request as Exchange),
      onSuccess: () => {
        if (res.writableEnded) return Effect.succeed(undefined)
        adoptHeaders(request, headers, req.headers)
        return next
      },
    })
    if (rest === undefined || res.headersSent) return res.toResponse()

    res.adopt(rest)
    if (isStreamed(rest.body)) {
      // A stream goes round the middleware. One that wraps `write`, to compress say, must not announce that it did.
      if (!Object.hasOwn(res, "write")) res.writeHead(res.statusCode)
    } else {
      res.end(rest.body)
      yield* ended.await
    }
    const written = res.toResponse()
    return new CheckedResponse(
      written.status,
      written.headers,
      isStreamed(rest.body) ? rest.body : written.body,
      rest.cause,
    )
  })

  return yield* answer.pipe(
    Effect.tap(() => {
      res.finished = true
      res.emit("finish")
    }),
    Effect.ensuring(Effect.sync(() => res.emit("close"))),
  )
})
