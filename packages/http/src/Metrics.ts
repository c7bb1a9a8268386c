/** The route from which Prometheus reads every Effect metric of the process: Varve's, Effect's and the app's own. */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Metric from "effect/Metric"
import type { App } from "./App.js"
import * as HttpResponse from "./HttpResponse.js"
import { addProbes } from "./internal/probes.js"
import { toPrometheus } from "./internal/telemetry/prometheus.js"

/** Options of `serve`. */
export interface Options {
  /** By default `/metrics`. */
  readonly path?: `/${string}`
}

const headers = { "content-type": "text/plain; version=0.0.4; charset=utf-8", "cache-control": "no-store" }

/**
 * The metrics as they stand, in Prometheus's text format. Answer a route with it to put them behind middleware.
 *
 * @example
 * ```ts
 * import { Metrics, Route } from "@varve/http"
 *
 * Route.get("/admin/metrics", () => Metrics.response)
 * ```
 */
export const response: Effect.Effect<HttpResponse.HttpResponse> = Effect.map(Metric.snapshot, (pairs) =>
  HttpResponse.text(toPrometheus(pairs), { headers }),
)

/**
 * Adds `GET /metrics`. Like the routes of `Health`, it is answered ahead of all middleware but CORS, so anyone who can
 * reach the port can read it.
 *
 * @example
 * ```ts
 * import { App, Metrics } from "@varve/http"
 *
 * App.make([]).pipe(Metrics.serve())
 * ```
 */
export const serve: {
  (options?: Options): <R, Early, P>(self: App<R, Early, P>) => App<R, Early, P>
  <R, Early, P>(self: App<R, Early, P>, options?: Options): App<R, Early, P>
} = dual(
  ([first]) => first?._tag === "App",
  (self: App<unknown>, { path = "/metrics" }: Options = {}) => addProbes(self, [{ path, answer: () => response }]),
)
