import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Runtime from "effect/Runtime"
import type * as Tracer from "effect/Tracer"
import type { HttpResponse } from "../../HttpResponse.js"
import type { Exchange } from "../exchange.js"
import { methodName, otherMethod } from "./methods.js"
import { parseTraceparent } from "./traceparent.js"

/** The server spans of one app. They are begun and ended outside a request's fibers, of which there may be two. */
export interface Spans {
  readonly begin: (request: Exchange) => Tracer.Span
  /** `cut` is why the answer was not completed, if it was not. */
  readonly end: (span: Tracer.Span, answer: HttpResponse | undefined, cut: Cause.Cause<unknown> | undefined) => void
}

/** A 4xx is the client's fault, so by OpenTelemetry's rules it is no error of the server's span. */
const exitOf = (answer: HttpResponse | undefined, cut: Cause.Cause<unknown> | undefined) => {
  if (cut !== undefined) return Exit.failCause(cut)
  if (answer === undefined || answer.status < 500) return Exit.void
  const { cause, status } = answer
  return cause === undefined || Cause.isInterruptedOnly(cause)
    ? Exit.fail({ _tag: `${status}` })
    : Exit.failCause(cause)
}

const spansOn = (runtime: Runtime.Runtime<never>): Spans => ({
  begin: (request) => {
    const method = methodName(request.method)
    const route = request.endpoint?.path
    const verb = method === otherMethod ? "HTTP" : method
    const span = Effect.makeSpan(route === undefined ? verb : `${verb} ${route}`, {
      kind: "server",
      parent: request.hostSpan ?? parseTraceparent(request.headers["traceparent"]),
      root: true,
      attributes: {
        "http.request.method": method,
        "url.scheme": request.protocol,
        ...(route !== undefined && { "http.route": route }),
      },
      captureStackTrace: false,
    })
    return Runtime.runSync(runtime, span)
  },
  end: (span, answer, cut) => {
    if (answer !== undefined) span.attribute("http.response.status_code", answer.status)
    Runtime.runSync(runtime, Tracing.end(span, exitOf(answer, cut)))
  },
})

/** Undefined unless the app was given a tracer. */
export const makeSpans: Effect.Effect<Spans | undefined> = Effect.withFiberRuntime((fiber) =>
  Tracing.isOn(fiber) ? Effect.map(Effect.runtime<never>(), spansOn) : Effect.succeed(undefined),
)
