/**
 * Takes middleware that was written for something else. It may change the request's headers, answer early, fail, and
 * change the answer. The route is chosen by then, so it cannot change the method or the URL, nor replace the body.
 */
import type * as HttpApp from "@effect/platform/HttpApp"
import type { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { IncomingMessage, ServerResponse } from "node:http"
import * as Extractor from "./Extractor.js"
import { runExpress } from "./internal/adapters/express.js"
import { expressRequestOf } from "./internal/adapters/expressRequest.js"
import { runPlatform } from "./internal/adapters/platform.js"
import { runWeb } from "./internal/adapters/web.js"
import * as Middleware from "./Middleware.js"

/** Takes `@effect/platform` middleware, such as `HttpMiddleware.logger`. Failures reach it as their answers. */
export const fromPlatform = <E, R>(
  middleware: (app: HttpApp.Default) => HttpApp.Default<E, R>,
): Middleware.Middleware<Exclude<Exclude<R, HttpServerRequest>, Scope.Scope>> =>
  Middleware.make(({ request }, next) => runPlatform(middleware, request, next))

/** Middleware in the Web's terms. `next` runs the rest once, and takes a request if the headers should change. */
export type WebMiddleware = (
  request: Request,
  next: (request?: Request) => Promise<Response>,
) => Response | Promise<Response>

/** Takes a Web-standard function. What it throws is a failure, as a handler's is, so an `HttpError` keeps its status. */
export const fromWeb = (middleware: WebMiddleware): Middleware.Middleware =>
  Middleware.make(({ request }, next) => runWeb(middleware, request, next))

/** Middleware in the terms of Express and Connect. */
export type ExpressMiddleware<Req = IncomingMessage, Res = ServerResponse> = (
  request: Req,
  response: Res,
  next: (error?: unknown) => void,
) => unknown

/**
 * Takes Express or Connect middleware, however the app is served. It gets Node's request and response, with the members
 * of Express's that middleware commonly uses.
 *
 * @example
 * ```ts
 * import { Adapter, App } from "@varve/http"
 * import helmet from "helmet"
 *
 * App.make([]).pipe(App.use(Adapter.fromExpress(helmet())))
 * ```
 */
export const fromExpress = <Req = IncomingMessage, Res = ServerResponse>(
  middleware: ExpressMiddleware<Req, Res>,
): Middleware.Middleware => Middleware.make(({ request }, next) => runExpress(middleware, request, next))

/** Extracts the `req` that Express middleware was given, with whatever it has left there, such as `user`. */
export const expressRequest: Extractor.Extractor<Readonly<Record<string, unknown>>> = Extractor.make((request) =>
  Effect.sync(() => ({ ...expressRequestOf(request) })),
)
