import * as Effect from "effect/Effect"
import type { HttpRequest } from "../../HttpRequest.js"
import type { HttpResponse } from "../../HttpResponse.js"
import { CheckedResponse } from "../response.js"

type ForeignHeaders = Readonly<Record<string, string | ReadonlyArray<string> | undefined>>

/** Makes the changes to a request's headers that foreign middleware made to its copy of them. */
export const adoptHeaders = (request: HttpRequest, given: ForeignHeaders, passed: ForeignHeaders): void => {
  const changed = Object.keys({ ...given, ...passed }).filter((name) => given[name] !== passed[name])
  if (changed.length === 0) return
  const changes = changed.map((name) => [name.toLowerCase(), passed[name] && [passed[name]].flat().join(", ")])
  const entries = Object.entries({ ...request.headers, ...Object.fromEntries(changes) })
  Object.assign(request, { headers: Object.fromEntries(entries.filter(([, value]) => value !== undefined)) })
}

/** A foreign response cannot hold a cause, and without it a transaction further out would commit after a failure. */
export const keepingCause = <E, R>(
  next: Effect.Effect<HttpResponse>,
  run: (next: Effect.Effect<HttpResponse>) => Effect.Effect<HttpResponse, E, R>,
): Effect.Effect<HttpResponse, E, R> => {
  let inner: HttpResponse | undefined
  return Effect.map(
    run(Effect.map(next, (response) => (inner = response))),
    ({ status, headers, body }) => new CheckedResponse(status, headers, body, inner?.cause),
  )
}
