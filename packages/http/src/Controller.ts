/** Routes under one prefix, that share middleware and pipes. Controllers nest. */
import type { Docs } from "./Endpoint.js"
import * as level from "./internal/level.js"
import type { EarlyWith, Level, Needs, NeedsWith, Provides, Usable } from "./Level.js"
import type { Route } from "./Route.js"

/** A controller that needs the services `R`. `Level` explains the other two parameters. */
export interface Controller<out R = never, out Early = R, in Provided = never> extends Level<
  "Controller",
  R,
  Early,
  Provided
> {
  readonly prefix: string
  readonly members: ReadonlyArray<Member>
  readonly options: Options
}

/** What a controller or an app holds. */
export type Member = Route<unknown> | Controller<unknown>

/** Documentation for all the routes inside. */
export type Options = Pick<Docs, "tags" | "deprecated" | "hidden">

/** Groups routes and other controllers under a prefix, which may have parameters, or be `"/"`. */
export const make = <const Members extends ReadonlyArray<Member>>(
  prefix: string,
  members: Members,
  options: Options = {},
): Controller<Needs<Members[number]>, never> => level.makeLevel({ _tag: "Controller", prefix, members, options })

/** Attaches middleware or a pipe to every route inside, after any that the controller has. */
export const use: {
  <U extends Usable>(
    used: U,
  ): <R, Early, P>(
    self: Controller<R, Early, P>,
  ) => Controller<NeedsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
  <R, Early, P, U extends Usable>(
    self: Controller<R, Early, P>,
    used: U,
  ): Controller<NeedsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
} = level.use
