/** Lets pages from other origins call an app. */
import type { DurationInput } from "effect/Duration"
import type * as Effect from "effect/Effect"
import type { HttpRequest } from "./HttpRequest.js"
import { makeCors } from "./internal/cors/middleware.js"
import type { Middleware } from "./Middleware.js"

/** An origin as a browser writes it, such as `https://app.example.com`, or a pattern to search it for. */
export type Origin = string | RegExp

/** Says whether an origin is allowed. If it fails, the failure is logged and the origin is refused. */
export type OriginCheck<R> = (origin: string, request: HttpRequest) => boolean | Effect.Effect<boolean, unknown, R>

/** Options of `make`. */
export interface Options<R = never> {
  /** Who may call. `"*"` is everyone. */
  readonly origins: Origin | ReadonlyArray<Origin> | OriginCheck<R>
  /** By default GET, POST, PUT, DELETE, PATCH and OPTIONS. */
  readonly methods?: ReadonlyArray<string>
  /** The request headers that a page may set. By default `Content-Type` and `Authorization`. */
  readonly headers?: ReadonlyArray<string>
  /** How long a browser may keep a preflight's answer, with its unit: `"10 minutes"`. By default a day. */
  readonly maxAge?: Exclude<DurationInput, number>
  /** Lets pages send cookies. It cannot go with `"*"`. */
  readonly credentials?: boolean
  /** The response headers that a page may read, besides the few that it always can. */
  readonly exposedHeaders?: ReadonlyArray<string>
  /** Allows the origin `null`, which local files have. Any site can take it, by way of a sandboxed frame. */
  readonly nullOrigin?: boolean
  /** Agrees when a preflight asks whether a public page may call into a private network. */
  readonly privateNetwork?: boolean
}

/**
 * An app's first middleware: anywhere else, start-up fails. It answers preflights before any other work, and its headers
 * are on every answer, errors included. A request from a refused origin goes on, and the browser withholds the answer.
 *
 * @example
 * ```ts
 * import { App, Cors } from "@varve/http"
 *
 * App.make([]).pipe(App.use(Cors.make({ origins: ["https://app.example.com"], credentials: true })))
 * ```
 */
export const make = <R = never>(options: Options<R>): Middleware<R> => makeCors(options)
