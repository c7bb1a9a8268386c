/** One method on one path. A single declaration gives it its types, its validation and its documentation. */
import type { HttpServerResponse } from "@effect/platform/HttpServerResponse"
import type { Intent } from "@varve/core/Intent"
import type * as Schema from "effect/Schema"
import type { Docs, ErrorDeclaration, Method } from "./Endpoint.js"
import type * as Handler from "./Handler.js"
import type { HttpResponse } from "./HttpResponse.js"
import type * as Input from "./Input.js"
import * as level from "./internal/level.js"
import type { EarlyWith, Level, RequirementsWith, Provides, Usable } from "./Level.js"
import type { RouteLimits } from "./Limits.js"
import type { Reply } from "./Reply.js"

/** A route that needs the services `R`. `Level` explains the other two parameters. */
export interface Route<out R = never, out Early = R, in Provided = never> extends Level<"Route", R, Early, Provided> {
  readonly method: Method
  readonly path: string
  /** @internal */
  readonly options: Options
  /** @internal */
  readonly handler: (input: never) => Handler.Result
}

/** A route's inputs, its answers and its documentation. */
export interface Options extends Input.Declaration, Docs {
  /** Encodes the handler's value, so that a field which it does not declare is never sent. */
  readonly success?: Schema.Schema.All
  /** The status of a success. By default 200, or 204 when the handler returns nothing. */
  readonly status?: number
  /** The failures to document. This can also give a status to an error that has none. */
  readonly errors?: ReadonlyArray<ErrorDeclaration>
  /** By default `"write"` for POST, PUT, PATCH and DELETE, and otherwise `"read"`, which lets a replica answer. */
  readonly intent?: Intent
  readonly limits?: RouteLimits
}

/** A finished answer: Varve's, the platform's or the Web's. It is sent as it is. */
export type AnyResponse = HttpResponse | HttpServerResponse | Response

/** What the handler of a route with these options may end with. */
export type Answer<O> = O extends { readonly success: infer S }
  ? Schema.Schema.Type<S> | Reply<Schema.Schema.Type<S>> | AnyResponse
  : unknown

type NameAt<Text extends string, Name extends string = ""> = Text extends `${infer First}${infer Rest}`
  ? First extends "/" | "." | "-" | "(" | "?"
    ? Name
    : NameAt<Rest, `${Name}${First}`>
  : Name

/** The names of a path's parameters. */
export type ParamNames<Path extends string> = Path extends `${string}:${infer Rest}`
  ? Rest extends `:${infer AfterColon}`
    ? ParamNames<AfterColon>
    : NameAt<Rest> | ParamNames<Rest>
  : never

type Declared<O> = O extends { readonly params: infer S }
  ? keyof (S extends { readonly Encoded: infer I } ? I : Input.TypeOf<S>)
  : never

// `O` is all of `Options` while TypeScript is still inferring it, or has failed to. Then the path is not to blame.
type Undeclared<Path extends string, O> = keyof Options extends keyof O ? never : Exclude<ParamNames<Path>, Declared<O>>

/** The path itself if `params` declares all its parameters, and otherwise a sentence that no path matches. */
export type Checked<Path extends string, O> = [Undeclared<Path, O>] extends [never]
  ? Path
  : `Declare the path parameter :${Undeclared<Path, O>} in the route's params`

/** The services that a route's own options need. */
export type Requirements<O> =
  Input.Requirements<O> | (O extends { readonly success: infer S } ? Schema.Schema.Context<S> : never)

/** Makes a route from a path (`/posts/:id`, `/files/*`), options if it has any, and a handler. */
export interface Constructor {
  <Path extends string, Out extends Handler.Result>(
    path: Checked<Path, unknown>,
    handler: (input: Input.Input<unknown>) => Out,
  ): Route<Handler.Requirements<Out>, never>
  <Path extends string, O extends Options, Out extends Handler.Result<Answer<O>>>(
    path: Checked<Path, NoInfer<O>>,
    options: O & Input.Exact<O, Options>,
    handler: (input: Input.Input<O>) => Out,
  ): Route<Handler.Requirements<Out> | Requirements<O>, never>
}

const constructorFor =
  (method: Method): Constructor =>
  (path: string, ...rest: [Route["handler"]] | [Options, Route["handler"]]) => {
    const [options, handler] = rest.length === 1 ? [{}, rest[0]] : rest
    return level.makeLevel({ _tag: "Route", method, path, options, handler })
  }

/** A GET route. It answers HEAD too. */
export const get: Constructor = constructorFor("GET")

/** A POST route. */
export const post: Constructor = constructorFor("POST")

/** A PUT route. */
export const put: Constructor = constructorFor("PUT")

/** A PATCH route. */
export const patch: Constructor = constructorFor("PATCH")

/** A DELETE route. */
const del: Constructor = constructorFor("DELETE")

export { del as delete }

/** A route for every method that no other route takes on its path. */
export const all: Constructor = constructorFor("*")

/** Attaches middleware or a pipe to one route, after any that it has. */
export const use: {
  <U extends Usable>(
    used: U,
  ): <R, Early, P>(
    self: Route<R, Early, P>,
  ) => Route<RequirementsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
  <R, Early, P, U extends Usable>(
    self: Route<R, Early, P>,
    used: U,
  ): Route<RequirementsWith<U, R, Early, P>, EarlyWith<U, Early, P>, P | Provides<U>>
} = level.use
