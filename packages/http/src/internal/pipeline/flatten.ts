import type * as Schema from "effect/Schema"
import type { App } from "../../App.js"
import type { Member } from "../../Controller.js"
import type { Docs, Endpoint } from "../../Endpoint.js"
import type { Usable } from "../../Level.js"
import type { Pipe } from "../../Pipe.js"
import type { Route } from "../../Route.js"
import { inputsOf } from "../input/shape.js"
import { failureOf } from "./failure.js"
import type { Attachable } from "./middleware.js"

/** A route with all that the levels above add to it, outermost first. */
export interface Placed {
  readonly endpoint: Endpoint
  readonly route: Route<unknown>
  readonly middleware: ReadonlyArray<Attachable>
  readonly pipes: ReadonlyArray<Pipe<unknown>>
}

const asWritten = (uses: ReadonlyArray<Usable>) => uses.filter((used): used is Attachable => used._tag === "Middleware")

const isCors = ({ role }: Attachable) => role === "cors"

/** The middleware among what a level uses, in the order that it runs. Only the probes can be written before CORS. */
export const middlewareOf = (uses: ReadonlyArray<Usable>): ReadonlyArray<Attachable> =>
  asWritten(uses).sort((one, other) => Number(isCors(other)) - Number(isCors(one)))

const hasCors = (member: Member): boolean =>
  asWritten(member.uses).some(isCors) || (member._tag === "Controller" && member.members.some(hasCors))

/** Throws unless CORS is the app's first middleware. Moving it there could put it ahead of a service that it needs. */
export const checkCorsIsFirst = ({ members, uses }: App<unknown>): void => {
  if (members.some(hasCors)) {
    throw new Error("CORS on a controller or a route would never see a preflight. Attach it with App.use.")
  }
  const [, ...later] = asWritten(uses).filter(({ role }) => role !== "probes")
  if (later.some(isCors)) {
    throw new Error("CORS must answer preflights before any other work. Attach it once, before all other middleware.")
  }
}

const docKeys = ["summary", "description", "operationId", "deprecated", "hidden", "produces", "openApi"] as const

const mergeDocs = (outer: Docs, inner: Docs): Docs => {
  const tags = [...new Set([...(outer.tags ?? []), ...(inner.tags ?? [])])]
  const given = docKeys.filter((key) => inner[key] !== undefined).map((key) => [key, inner[key]])
  return { ...outer, ...Object.fromEntries(given), ...(tags.length > 0 && { tags }) }
}

const join = (prefix: string, path: string) => `/${`${prefix}/${path}`.split("/").filter(Boolean).join("/")}`

const place = (member: Member, prefix: string, above: ReadonlyArray<Usable>, outer: Docs): ReadonlyArray<Placed> => {
  const uses = [...above, ...member.uses]
  const docs = mergeDocs(outer, member.options)
  if (member._tag === "Controller") {
    return member.members.flatMap((inner) => place(inner, join(prefix, member.prefix), uses, docs))
  }
  const { method, options } = member
  const middleware = middlewareOf(uses)
  const endpoint: Endpoint = {
    method,
    path: join(prefix, member.path),
    inputs: inputsOf(options),
    errors: (options.errors ?? []).map(failureOf),
    success: options.success as Schema.Schema.Any | undefined,
    status: options.status,
    intent: options.intent,
    limits: options.limits,
    docs,
    middleware,
  }
  return [{ endpoint, route: member, middleware, pipes: uses.filter((used) => used._tag === "Pipe") }]
}

/** An app's routes, in the order written. */
export const flatten = (app: App<unknown>): ReadonlyArray<Placed> =>
  app.members.flatMap((member) => place(member, "", app.uses, {}))
