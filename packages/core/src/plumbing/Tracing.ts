/** The spans that Varve's packages make. They exist only once an app has provided a tracer, and hold no users' data. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as DefaultServices from "effect/DefaultServices"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import * as FiberRef from "effect/FiberRef"
import * as HashSet from "effect/HashSet"
import * as Logger from "effect/Logger"
import * as Predicate from "effect/Predicate"
import * as Tracer from "effect/Tracer"

/** Effect's default tracer makes spans that go nowhere, at some 15 µs each. */
const defaultTracer = Context.get(DefaultServices.liveServices, Tracer.Tracer)

/** Whether a fiber has a tracer to give spans to. Ask before working out a span's name or attributes. */
export const isOn = (fiber: Fiber.RuntimeFiber<unknown, unknown>): boolean =>
  fiber.currentTracer !== defaultTracer && fiber.getFiberRef(FiberRef.currentTracerEnabled)

/** Effect makes each log line an event of the current span. This keeps back one that may quote users' data. */
export const offSpan = (log: Effect.Effect<void>): Effect.Effect<void> =>
  Effect.withFiberRuntime((fiber) =>
    isOn(fiber) ? Effect.locallyWith(log, FiberRef.currentLoggers, HashSet.remove(Logger.tracerLogger)) : log,
  )

/** The tag or class of a failure, for `error.type`. */
const errorType = (cause: Cause.Cause<unknown>): string => {
  const error = Cause.squash(cause)
  if (Predicate.hasProperty(error, "_tag") && typeof error._tag === "string") return error._tag
  return error instanceof Error ? error.name : "_OTHER"
}

/** Exporters record a failure's message and stack, which may quote a bound value. So a span learns only its type. */
const withoutData = (span: Tracer.Span, exit: Exit.Exit<unknown, unknown>): Exit.Exit<unknown, unknown> => {
  if (Exit.isSuccess(exit)) return Exit.void
  if (Cause.isInterruptedOnly(exit.cause)) return exit
  const type = errorType(exit.cause)
  span.attribute("error.type", type)
  return Exit.fail(Object.assign(new Error(type), { name: type, stack: type }))
}

/** Ends a span that was begun with `Effect.makeSpan`. */
export const end = (span: Tracer.Span, exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> =>
  Effect.clockWith((clock) => Effect.sync(() => span.end(clock.unsafeCurrentTimeNanos(), withoutData(span, exit))))

/** Runs an Effect in a new span, which is the parent of those that it makes. Call it only where `isOn` holds. */
export const inSpan = <A, E, R>(
  name: string,
  options: Tracer.SpanOptions,
  use: (span: Tracer.Span) => Effect.Effect<A, E, R>,
): Effect.Effect<A, E, R> =>
  Effect.acquireUseRelease(
    Effect.makeSpan(name, { ...options, captureStackTrace: false }),
    (span) => Effect.withParentSpan(use(span), span),
    end,
  )
