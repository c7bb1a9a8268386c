/** All the routes of a service, as a value. `Server` serves it, and `TestClient` calls it in process. */
import type * as HttpApp from "@effect/platform/HttpApp"
import type * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Scope from "effect/Scope"
import type { Member } from "./Controller.js"
import type { Endpoint } from "./Endpoint.js"
import * as level from "./internal/level.js"
import { flatten } from "./internal/pipeline/flatten.js"
import { makeHttpApp } from "./internal/transport/platform.js"
import { makeFetch } from "./internal/transport/web.js"
import type { EarlyWith, Level, Requirements, RequirementsWith, Provides, Usable } from "./Level.js"
import type { Limits } from "./Limits.js"
import type * as Problem from "./Problem.js"
import type { InvalidApp } from "./StartError.js"

/** An app that needs the services `R`. `Level` explains the other two parameters. */
export interface App<out R = never, out Early = R, in Provided = never> extends Level<"App", R, Early, Provided> {
  /** @internal */
  readonly members: ReadonlyArray<Member>
  /** @internal */
  readonly options: Options
}

/** Options of `make`. */
export interface Options {
  /** Replaces problem details as the format of every error. */
  readonly formatError?: Problem.Format
}

/** Options of every way to serve an app. */
export interface ServeOptions {
  readonly limits?: Limits
  /**
   * The proxies whose `x-forwarded-*` headers count: addresses, CIDR ranges, `"loopback"`, `"linklocal"` and
   * `"uniquelocal"`, or the number of proxies in front of the app. By default, none.
   */
  readonly trustProxy?: ReadonlyArray<string> | number
}

/** Makes an app of controllers and routes. */
export const make = <const Members extends ReadonlyArray<Member>>(
  members: Members,
  options: Options = {},
): App<Requirements<Members[number]>, never> => level.makeLevel({ _tag: "App", members, options })

/** Attaches middleware or a pipe to every route, after any that the app has. Middleware also sees 404s and 413s. */
export const use: {
  <U extends Usable>(
    used: U,
  ): <R, Early, P>(
    self: App<R, Early, P>,
  ) => App<RequirementsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
  <R, Early, P, U extends Usable>(
    self: App<R, Early, P>,
    used: U,
  ): App<RequirementsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
} = level.use

/** Adds a route or a controller. The app's middleware and pipes apply to it as to the others. */
export const add: {
  <M extends Member>(member: M): <R, Early, P>(self: App<R, Early, P>) => App<R | Exclude<Requirements<M>, P>, Early, P>
  <R, Early, P, M extends Member>(self: App<R, Early, P>, member: M): App<R | Exclude<Requirements<M>, P>, Early, P>
} = dual(2, (self: App<unknown>, member: Member) => level.makeLevel({ ...self, members: [...self.members, member] }))

/** Lists an app's routes in the order written, without building it. */
export const routes = (self: App<unknown>): ReadonlyArray<Endpoint> => flatten(self).map(({ endpoint }) => endpoint)

/** A Web `fetch` handler. A `Request` does not say who sent it, so its host may. */
export type Fetch = (request: Request, sender?: { readonly remoteAddress?: string | undefined }) => Promise<Response>

/** Runs an app as a Web `fetch` handler. Closing the Scope interrupts the requests that are still under way. */
export const toFetch = <R>(
  self: App<R>,
  options: ServeOptions = {},
): Effect.Effect<Fetch, InvalidApp, R | Scope.Scope> => makeFetch(self, options)

/** Runs an app as a platform `HttpApp`, with the services at hand here. Its requests last no longer than the Scope. */
export const toHttpApp = <R>(
  self: App<R>,
  options: ServeOptions = {},
): Effect.Effect<HttpApp.Default<never, Scope.Scope>, InvalidApp, R | Scope.Scope> => makeHttpApp(self, options)
