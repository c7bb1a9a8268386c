import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as FiberId from "effect/FiberId"
import type * as Scope from "effect/Scope"
import type { WebMiddleware } from "../../Adapter.js"
import type { HttpRequest } from "../../HttpRequest.js"
import type { HttpResponse } from "../../HttpResponse.js"
import * as Interop from "../../Interop.js"
import { relay } from "../foreignRequest.js"
import { isStreamed } from "../response.js"
import { adoptHeaders } from "./handOver.js"

/** A streamed body runs in a fiber of its own, which must end with the request even if the middleware drops it. */
const toWebResponse = Effect.fnUntraced(function* (response: HttpResponse) {
  const web = yield* Interop.toWebResponse(response)
  if (!isStreamed(response.body) || web.body === null) return web
  // Only a stream's reader can cancel it, so stay its reader.
  const reader = web.body.getReader()
  yield* Effect.addFinalizer(() => Effect.ignore(Effect.tryPromise(() => reader.cancel())))
  return new Response(
    relay(() => reader),
    web,
  )
})

/**
 * Runs a Web function around the rest. The function only asks for the rest: that runs in the request's own fiber, so
 * that it keeps its services, its time limit and its interruption.
 */
export const runWeb = (
  middleware: WebMiddleware,
  request: HttpRequest,
  next: Effect.Effect<HttpResponse>,
): Effect.Effect<HttpResponse, unknown, Scope.Scope> => {
  const given = Interop.toWebRequest(request)
  const headers = Object.fromEntries(given.headers)
  // The request that the function passed on, or undefined once it has ended without.
  const passed = Deferred.unsafeMake<Request | undefined>(FiberId.none)
  const pass = (request?: Request) => Deferred.unsafeDone(passed, Effect.succeed(request))

  let rest!: { resolve: (response: Response) => void; reject: (reason: Error) => void }
  const answer = new Promise<Response>((resolve, reject) => (rest = { resolve, reject }))
  answer.catch(() => {})
  const outcome = (async () => middleware(given, (changed = given) => (pass(changed), answer)))()
  const end = () => pass()
  outcome.then(end, end)

  return Effect.gen(function* () {
    const changed = yield* passed
    if (changed !== undefined) {
      adoptHeaders(request, headers, Object.fromEntries(changed.headers))
      rest.resolve(yield* Effect.flatMap(next, toWebResponse))
    }
    const response = yield* Effect.tryPromise({ try: () => outcome, catch: (error) => error })
    if (response instanceof Response) return Interop.fromWebResponse(response)
    return yield* Effect.dieMessage("Web middleware must return a Response: its own, or that of next().")
  }).pipe(Effect.onError(() => Effect.sync(() => rest.reject(new Error("The request has ended.")))))
}
