/** Routes under one prefix, that share middleware and pipes. Controllers nest. */
import type * as HttpApp from "@effect/platform/HttpApp"
import type { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import type * as Scope from "effect/Scope"
import type { Docs } from "./Endpoint.js"
import * as level from "./internal/level.js"
import { runMounted } from "./internal/mount.js"
import type { EarlyWith, Level, Requirements, RequirementsWith, Provides, Usable } from "./Level.js"
import * as Route from "./Route.js"

/** A controller that needs the services `R`. `Level` explains the other two parameters. */
export interface Controller<out R = never, out Early = R, in Provided = never> extends Level<
  "Controller",
  R,
  Early,
  Provided
> {
  readonly prefix: string
  /** @internal */
  readonly members: ReadonlyArray<Member>
  /** @internal */
  readonly options: Options
}

/** What a controller or an app holds. */
export type Member = Route.Route<unknown> | Controller<unknown>

/** Documentation for all the routes inside. */
export type Options = Pick<Docs, "tags" | "deprecated" | "hidden">

/** Groups routes and other controllers under a prefix, which may have parameters, or be `"/"`. */
export const make = <const Members extends ReadonlyArray<Member>>(
  prefix: string,
  members: Members,
  options: Options = {},
): Controller<Requirements<Members[number]>, never> => level.makeLevel({ _tag: "Controller", prefix, members, options })

/**
 * Hands every request under a prefix, that no other route takes, to a platform `HttpApp`. That sees the URL without the
 * prefix. The middleware and limits around it apply as to any route.
 */
export const mount = <E, R>(
  prefix: string,
  app: HttpApp.Default<E, R>,
): Controller<Exclude<R, HttpServerRequest | Scope.Scope>, never> => {
  const members = ["/", "/*"].map((path) => Route.all(path, ({ request }) => runMounted(app, request)))
  return level.makeLevel({ _tag: "Controller", prefix, members, options: { hidden: true } })
}

/** Attaches middleware or a pipe to every route inside, after any that the controller has. */
export const use: {
  <U extends Usable>(
    used: U,
  ): <R, Early, P>(
    self: Controller<R, Early, P>,
  ) => Controller<RequirementsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
  <R, Early, P, U extends Usable>(
    self: Controller<R, Early, P>,
    used: U,
  ): Controller<RequirementsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
} = level.use
