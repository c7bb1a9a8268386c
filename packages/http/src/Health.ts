/** The routes by which an orchestrator or a load balancer asks after a process. */
import * as Tracing from "@varve/core/plumbing/Tracing"
import type { DurationInput } from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Record from "effect/Record"
import type * as Scope from "effect/Scope"
import type * as App from "./App.js"
import type { HttpRequest } from "./HttpRequest.js"
import * as HttpResponse from "./HttpResponse.js"
import { addProbes } from "./internal/probes.js"

/** What must work for the process to take traffic, by name. A check passes unless it fails or gives `false`. */
export type Checks = Readonly<Record<string, Effect.Effect<unknown, unknown, unknown>>>

/** The services that checks need. */
export type Requirements<C extends Checks> = Exclude<
  { [K in keyof C]: Effect.Effect.Context<C[K]> }[keyof C],
  Scope.Scope
>

/** Options of `serve`. */
export interface Options<C extends Checks = Checks> {
  readonly checks?: C
  /** How long each check may take. By default 2 seconds. */
  readonly timeout?: DurationInput
  /** By default `/health`. */
  readonly healthPath?: `/${string}`
  /** By default `/ready`. */
  readonly readyPath?: `/${string}`
}

const report = (status: number, body: object) =>
  HttpResponse.json(body, { status, headers: { "cache-control": "no-store" } })

const alive = Effect.succeed(report(200, { status: "ok" }))

/** Why a check failed goes to the log alone, since anyone may ask. */
const readiness = ({ checks = {}, timeout = "2 seconds" }: Options) => {
  const verdicts = Record.map(checks, (check, name) =>
    check.pipe(
      Effect.disconnect,
      Effect.timeout(timeout),
      Effect.tapErrorCause((cause) =>
        Tracing.offSpan(Effect.logWarning(`The readiness check ${JSON.stringify(name)} failed`, cause)),
      ),
      Effect.matchCause({ onSuccess: (value) => (value === false ? "failed" : "ok"), onFailure: () => "failed" }),
    ),
  )
  const checkAll = Effect.all(verdicts, { concurrency: "unbounded" })
  return (request: HttpRequest) =>
    Effect.map(checkAll, (checks) => {
      const status = request.isDraining ? "draining" : Object.values(checks).includes("failed") ? "failed" : "ok"
      return report(status === "ok" ? 200 : 503, { status, checks })
    })
}

/**
 * Adds `GET /health`, a 200 for as long as the process serves, and `GET /ready`, a 503 while a check fails or the server
 * is shutting down. Both are answered ahead of all middleware but CORS, so they need no token or tenant, and an
 * overloaded process is not taken for a dead one.
 *
 * @example
 * ```ts
 * import { App, Health } from "@varve/http"
 * import { Effect } from "effect"
 *
 * App.make([]).pipe(Health.serve({ checks: { warm: Effect.succeed(true) } }))
 * ```
 */
export const serve: {
  <C extends Checks = Record<never, never>>(
    options?: Options<C>,
  ): <R, Early, P>(self: App.App<R, Early, P>) => App.App<R | Requirements<C>, Early | Requirements<C>, P>
  <R, Early, P, C extends Checks = Record<never, never>>(
    self: App.App<R, Early, P>,
    options?: Options<C>,
  ): App.App<R | Requirements<C>, Early | Requirements<C>, P>
} = dual(
  ([first]) => first?._tag === "App",
  (self: App.App<unknown>, options: Options = {}) =>
    addProbes(self, [
      { path: options.healthPath ?? "/health", answer: () => alive },
      { path: options.readyPath ?? "/ready", answer: readiness(options) },
    ]),
)
