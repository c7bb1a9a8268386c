/** An OpenAPI 3.1 document of an app's declarations, and a page on which to read it and try it out. */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Schema from "effect/Schema"
import * as App from "./App.js"
import * as Controller from "./Controller.js"
import * as HttpResponse from "./HttpResponse.js"
import { makeDocument } from "./internal/openapi/document.js"
import { oncePerApp } from "./internal/openapi/oncePerApp.js"
import { makePage } from "./internal/openapi/page.js"
import * as Route from "./Route.js"

/** An object of the document. */
export type Json = Readonly<Record<string, unknown>>

/** An OpenAPI 3.1 document, as plain JSON. */
export type Document = {
  readonly openapi: "3.1.0"
  readonly info: Json
  /** Operations, by path and then by lower-case method. */
  readonly paths: Readonly<Record<string, Readonly<Record<string, Json>>>>
  readonly components: { readonly schemas: Readonly<Record<string, Json>>; readonly securitySchemes: Json }
}

/** What an app's `formatError` sends. */
export interface ErrorFormat {
  /** The body of every error. */
  readonly schema: Schema.Schema.All
  /** The status for invalid input. By default 400. */
  readonly invalidInputStatus?: number
  /** By default `application/json`. */
  readonly mediaType?: string
}

/** What the routes cannot tell. */
export interface Options {
  readonly title: string
  /** The API's own version. By default `1.0.0`. */
  readonly version?: string
  /** Markdown. */
  readonly description?: string
  /** Where the API is reached, if not at the root of the host that serves the document. */
  readonly servers?: ReadonlyArray<{ readonly url: string; readonly description?: string }>
  /** For an app with its own `formatError`. Without this, that app's errors are listed with no body. */
  readonly errorFormat?: ErrorFormat
  /** Has the last word on the document. */
  readonly transform?: (document: Document) => Document
}

/** Options of `serve`. */
export interface ServeOptions extends Options {
  /** By default `/openapi.json`. */
  readonly path?: `/${string}`
  /** By default `/docs`. With `false` there is no page. */
  readonly docsPath?: `/${string}` | false
}

/** Describes an app, without starting it. */
export const make: (app: App.App<unknown>, options: Options) => Document = makeDocument

/**
 * Adds `/openapi.json` and `/docs`. They describe the app as it is finally served, so routes and middleware may still be
 * added afterwards. The app's middleware applies to them as to any route. The page loads nothing from anywhere else.
 *
 * @example
 * ```ts
 * import { App, OpenApi } from "@varve/http"
 *
 * App.make([]).pipe(OpenApi.serve({ title: "Blog", version: "2.1.0" }))
 * ```
 */
export const serve: {
  (options: ServeOptions): <R, Early, P>(self: App.App<R, Early, P>) => App.App<R, Early, P>
  <R, Early, P>(self: App.App<R, Early, P>, options: ServeOptions): App.App<R, Early, P>
} = dual(2, (self: App.App<unknown>, { path = "/openapi.json", docsPath = "/docs", ...options }: ServeOptions) => {
  const json = oncePerApp(async (app) => HttpResponse.json(make(app, options)))
  const page = oncePerApp((app) => makePage(make(app, options)))
  const route = (at: string, answer: typeof json) =>
    Controller.make(at, [Route.get("/", { hidden: true }, ({ request }) => Effect.promise(() => answer(request)))])
  const withJson = App.add(self, route(path, json))
  return docsPath === false ? withJson : App.add(withJson, route(docsPath, page))
})
