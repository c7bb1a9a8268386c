/**
 * Middleware that confines a request to its tenant. One that core's `Tenant.Directory` does not know is a 404.
 * It says whose data a request is about, not who may see it: authenticate as well.
 */
import * as Tenant from "@varve/core/Tenant"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as HttpError from "./HttpError.js"
import type { HttpRequest } from "./HttpRequest.js"
import { addVary } from "./internal/vary.js"
import * as Middleware from "./Middleware.js"
import { InvalidApp } from "./StartError.js"

const errors = [{ status: 404, description: "There is no such tenant." }]

const confine = Effect.fnUntraced(function* <A>(
  id: string | undefined,
  next: Effect.Effect<A>,
  refusal?: HttpError.Options,
) {
  if (id === undefined || id === "") return yield* HttpError.notFound("The request names no tenant.")
  const directory = yield* Tenant.Directory
  const exists = yield* Effect.mapError(directory.has(id), (cause) =>
    HttpError.make(503, "The tenant could not be looked up. Try again shortly.", { cause }),
  )
  if (!exists) return yield* HttpError.notFound(`There is no tenant ${JSON.stringify(id)}.`, refusal)
  return yield* Tenant.provide(next, id)
})

/** Takes the tenant from a header, without which a request is invalid. Answers get it in `Vary`, for shared caches. */
export const fromHeader = (name = "x-tenant"): Middleware.Middleware<Tenant.Directory> =>
  Middleware.make({ headers: { [name]: Schema.NonEmptyString }, errors }, ({ headers }, next) =>
    Effect.map(confine(headers[name], next, { headers: { vary: name } }), (response) => addVary(response, name)),
  )

const normalize = (host: string) => host.toLowerCase().replace(/\.?(:\d*)?$/, "")

/** Takes the tenant from the one label before the app's domain, in lower case: `acme`, for `acme.example.com`. */
export const fromSubdomain = (domain: string): Middleware.Middleware<Tenant.Directory> => {
  const suffix = `.${normalize(domain)}`
  const onStart = /^(\.[\w-]+)+$/.test(suffix)
    ? Effect.void
    : new InvalidApp({ reason: `Tenancy takes a domain such as "example.com", not ${JSON.stringify(domain)}.` })
  return Middleware.make({ errors, onStart }, ({ request }, next) => {
    const host = normalize(request.host)
    const label = host.slice(0, -suffix.length)
    return confine(host.endsWith(suffix) && !label.includes(".") ? label : undefined, next)
  })
}

/**
 * Takes the tenant from the app's own function, which may use services and may fail as a handler does.
 *
 * @example
 * ```ts
 * import { Controller, Tenancy } from "@varve/http"
 *
 * Controller.make("/:org", []).pipe(Controller.use(Tenancy.from((request) => request.params["org"])))
 * ```
 */
export const from = <R = never>(
  find: (request: HttpRequest) => string | undefined | Effect.Effect<string | undefined, unknown, R>,
): Middleware.Middleware<Tenant.Directory | R> =>
  Middleware.make({ errors }, ({ request }, next) => {
    const answer = find(request)
    // An Option passes for an Effect, as which its None would be an unexpected failure.
    const found = Option.isOption(answer) ? Option.getOrUndefined(answer as Option.Option<string>) : answer
    const id: Effect.Effect<string | undefined, unknown, R> = Effect.isEffect(found) ? found : Effect.succeed(found)
    return Effect.flatMap(id, (id) => confine(id, next))
  })
