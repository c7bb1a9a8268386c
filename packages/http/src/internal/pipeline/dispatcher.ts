import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import type * as Scope from "effect/Scope"
import type { App, ServeOptions } from "../../App.js"
import type { HttpError } from "../../HttpError.js"
import * as Problem from "../../Problem.js"
import { InvalidApp } from "../../StartError.js"
import { Exchange } from "../exchange.js"
import { resolveLimits, resolveTrust, type Settings } from "../settings.js"
import { Meter } from "../telemetry/meter.js"
import { makeSpans } from "../telemetry/spans.js"
import type { Incoming, Outgoing } from "../transport/transport.js"
import { checkCorsIsFirst, flatten, middlewareOf } from "./flatten.js"
import { makeFibers } from "./fibers.js"
import { Roster } from "./roster.js"
import { makeRouter } from "./router.js"
import { overloaded, Run, type Runs } from "./run.js"

/** A running app, as every transport sees it. */
export interface Dispatcher {
  readonly settings: Settings
  /** Starts on a request. The answer may have been sent by the time that this returns. */
  readonly dispatch: (incoming: Incoming, outgoing: Outgoing) => Run
  /** Answers what never became a request, in the app's error format. No middleware sees it. */
  readonly refuse: (incoming: Incoming, outgoing: Outgoing, error: HttpError) => void
  /** Tells requests that the app is shutting down. */
  readonly beginDraining: Effect.Effect<void>
  /** Waits until no request is under way. */
  readonly idle: Effect.Effect<void>
}

/** How long the app's middleware may take over a request that is shed, so that those cannot pile up in it. */
const shedMillis = 1000

const compile = (app: App<unknown>, options: ServeOptions) => {
  checkCorsIsFirst(app)
  const settings: Settings = {
    limits: resolveLimits(options.limits),
    trust: resolveTrust(options.trustProxy),
    formatError: app.options.formatError ?? Problem.toResponse,
    app,
    shutdown: { isDraining: false, began: Effect.unsafeMakeLatch() },
  }
  return { settings, router: makeRouter(app, options.limits) }
}

/** Compiles an app, with the services at hand. Closing the Scope interrupts its requests, and waits for their end. */
export const makeDispatcher = <R>(
  app: App<R>,
  options: ServeOptions,
): Effect.Effect<Dispatcher, InvalidApp, R | Scope.Scope> =>
  Effect.gen(function* () {
    const { settings, router } = yield* Effect.try({
      try: () => compile(app, options),
      catch: (cause) => new InvalidApp({ reason: (cause as Error).message, cause }),
    })
    const middleware = new Set([...middlewareOf(app.uses), ...flatten(app).flatMap((placed) => placed.middleware)])
    for (const { onStart } of middleware) if (onStart !== undefined) yield* onStart

    const runs: Runs = {
      fibers: yield* makeFibers,
      meter: new Meter(yield* FiberRef.get(FiberRef.currentMetricLabels)),
      spans: yield* makeSpans,
      active: new Roster(),
      inFlight: 0,
      onIdle: undefined,
    }
    const shed = router.divert(overloaded())
    let isClosed = false

    const dispatch: Dispatcher["dispatch"] = (incoming, outgoing) => {
      const request = new Exchange(incoming, settings)
      const step = router.route(request)
      const run = new Run(request, outgoing, runs)
      if (isClosed || runs.inFlight >= settings.limits.inFlight) {
        request.isShed = true
        request.limits = { ...request.limits, handlerTimeout: shedMillis }
      }
      run.start(isClosed ? overloaded : request.isShed ? shed : step)
      return run
    }

    const refuse: Dispatcher["refuse"] = (incoming, outgoing, error) =>
      new Run(new Exchange(incoming, settings), outgoing, runs).start(() => error)

    const beginDraining = Effect.suspend(() => {
      settings.shutdown.isDraining = true
      return settings.shutdown.began.open
    })

    const idle = Effect.async<void>((resume) => {
      if (runs.active.size === 0) resume(Effect.void)
      else runs.onIdle = () => resume(Effect.void)
    })

    yield* Effect.addFinalizer(() => {
      isClosed = true
      for (const run of runs.active.toArray()) run.abandon()
      return idle
    })
    return { settings, dispatch, refuse, beginDraining, idle }
  })
