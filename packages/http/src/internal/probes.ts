import * as Either from "effect/Either"
import * as App from "../App.js"
import * as Controller from "../Controller.js"
import type { HttpRequest } from "../HttpRequest.js"
import type { HttpResponse } from "../HttpResponse.js"
import * as Middleware from "../Middleware.js"
import * as Route from "../Route.js"
import type { Erased } from "./effects.js"
import { makeLevel } from "./level.js"

/** A GET route by which other machines watch the process. */
export interface Probe {
  readonly path: `/${string}`
  readonly answer: (request: HttpRequest) => Erased<HttpResponse>
}

/** Adds routes that are answered ahead of all middleware but CORS, and also while other requests are shed. */
export const addProbes = (self: App.App<unknown>, probes: ReadonlyArray<Probe>): App.App<unknown> => {
  // They are routes as well, so that a clash with the app's own fails start-up, and a wrong method is a 405.
  const routes = probes.map(({ path, answer }) =>
    Controller.make(path, [Route.get("/", { hidden: true }, ({ request }) => answer(request))]),
  )
  const byPath = new Map(App.routes(App.make(routes)).map(({ path }, index) => [path, probes[index]!.answer]))
  const first = Middleware.before(({ request }) => {
    const { endpoint } = request
    return (endpoint?.method === "GET" ? byPath.get(endpoint.path)?.(request) : undefined) ?? Either.void
  })
  return makeLevel({
    ...self,
    members: [...self.members, ...routes],
    uses: [{ ...first, role: "probes" }, ...self.uses],
  })
}
