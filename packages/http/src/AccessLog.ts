/** One log line for each request. */
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as LogLevel from "effect/LogLevel"
import type { HttpRequest } from "./HttpRequest.js"
import * as Middleware from "./Middleware.js"

/** Options of `make`. */
export interface Options {
  /** By default `Info`. */
  readonly level?: LogLevel.LogLevel
  /** Leaves a request out. The status is undefined if the client left before it had an answer. */
  readonly skip?: (request: HttpRequest, status: number | undefined) => boolean
}

/**
 * Middleware that logs `GET /posts/7 200` once the answer is ready, annotated with `method`, `path`, `route`, `status`,
 * `durationMs`, `clientAddress` and `requestId`. The query, the headers and the body are left out, since they may hold
 * secrets.
 */
export const make = (options: Options = {}): Middleware.Middleware => {
  const { level = LogLevel.Info, skip } = options
  const log = (request: HttpRequest, status: number | undefined, nanos: bigint) => {
    if (skip?.(request, status)) return Effect.void
    const { method, path, endpoint, clientAddress, id: requestId } = request
    return Effect.annotateLogs(Effect.logWithLevel(level, `${method} ${path} ${status ?? "abandoned"}`), {
      method,
      path,
      ...(endpoint !== undefined && { route: endpoint.path }),
      ...(status !== undefined && { status }),
      durationMs: Number(nanos / 1000n) / 1000,
      ...(clientAddress !== undefined && { clientAddress }),
      requestId,
    }).pipe(Tracing.offSpan)
  }

  return Middleware.make(({ request }, next) =>
    Clock.clockWith((clock) => {
      const start = clock.unsafeCurrentTimeNanos()
      return Effect.onExit(next, (exit) =>
        log(request, Exit.isSuccess(exit) ? exit.value.status : undefined, clock.unsafeCurrentTimeNanos() - start),
      )
    }),
  )
}
