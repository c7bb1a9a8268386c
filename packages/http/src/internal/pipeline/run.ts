import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import * as HttpError from "../../HttpError.js"
import type { HttpResponse } from "../../HttpResponse.js"
import type { Erased } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { isBodiless, isStreamed } from "../response.js"
import type { Meter } from "../telemetry/meter.js"
import type { Spans } from "../telemetry/spans.js"
import type { Outgoing } from "../transport/transport.js"
import { logFailure, render } from "./failure.js"
import type { Fibers } from "./fibers.js"
import type { Roster } from "./roster.js"
import { causeOf } from "./settle.js"
import type { Step } from "./step.js"

/** What the runs of one app share. */
export interface Runs {
  readonly fibers: Fibers
  readonly meter: Meter
  readonly spans: Spans | undefined
  /** Those that had to wait for something, and are not over. Most never get here. */
  readonly active: Roster<Run>
  /** How many of them have not begun their answer. */
  inFlight: number
  onIdle: (() => void) | undefined
}

/**
 * One request's life: its fiber, its time limit, its answer and the end of its context. This is the hot path, so a
 * request that never waits gets no timer and no bookkeeping, and only one that is interrupted gets a second fiber.
 */
export class Run {
  /** Whether there is nothing left to abandon. */
  isOver = true
  slot = -1
  #onOver: (() => void) | undefined
  #fiber: Fiber.RuntimeFiber<unknown, unknown> | undefined
  #timer: NodeJS.Timeout | undefined
  #hasAnswer = false
  #answer: HttpResponse | undefined
  /** Why the answer was not completed. */
  #cut: Cause.Cause<unknown> | undefined
  readonly #began = performance.now()
  #isAbandoned = false

  constructor(
    private readonly request: Exchange,
    private readonly outgoing: Outgoing,
    private readonly runs: Runs,
  ) {}

  start(step: Step): void {
    const { request, runs } = this
    request.span = runs.spans?.begin(request)
    const fiber = runs.fibers.fork(
      request,
      Effect.matchCauseEffect(
        Effect.suspend(() => step(request)),
        { onSuccess: (response) => this.#deliver(response), onFailure: (cause) => this.#report(cause) },
      ),
    )
    if (fiber.unsafePoll()?._tag === "Success") return this.#record()
    this.isOver = false
    this.#fiber = fiber
    request.fiberId = fiber.id().id
    runs.active.add(this)
    runs.meter.addInFlight(1)
    if (!this.#hasAnswer) {
      runs.inFlight++
      this.#timer = setTimeout(() => this.#expire(), request.limits.handlerTimeout)
    }
    fiber.addObserver((exit) => (Exit.isSuccess(exit) ? this.#finish() : this.#cleanUp(exit.cause)))
  }

  /**
   * Sets the one listener for the end. It is a method because V8 puts a function that is written straight into a
   * property in the old generation, where it would keep the whole request alive until a full collection.
   */
  whenOver(listener: () => void): void {
    this.#onOver = listener
  }

  /** Interrupts the request, because nobody is left to answer. */
  abandon(): void {
    if (this.#isAbandoned || this.isOver) return
    this.#isAbandoned = true
    this.outgoing.drop()
    this.request.overdue = undefined
    this.#fiber?.unsafeInterruptAsFork(FiberId.none)
  }

  #expire(): void {
    const { request } = this
    if (this.#isAbandoned) return
    request.overdue = request.isShed
      ? overloaded()
      : HttpError.make(503, `The request took longer than ${request.limits.handlerTimeout} ms.`)
    // Middleware gets to see that answer, and may hang in its turn.
    this.#timer?.refresh()
    this.#fiber?.unsafeInterruptAsFork(FiberId.none)
  }

  #stopClock(): void {
    this.#hasAnswer = true
    if (this.#timer === undefined) return
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.runs.inFlight--
  }

  #report(cause: Cause.Cause<unknown>): Erased {
    return Effect.flatMap(render(cause, this.request), (response) => this.#deliver(response))
  }

  /** A whole answer goes out after the context has ended, so that a client never sees what is still being released. */
  #deliver(answer: HttpResponse): Erased {
    const response = this.request.finish(answer)
    this.#stopClock()
    this.#answer = response
    const { body, cause } = response
    const exit = cause === undefined ? Exit.void : Exit.failCause(cause)
    if (isStreamed(body) && this.request.method !== "HEAD" && !isBodiless(response.status)) {
      return Effect.flatMap(this.outgoing.stream(response, body), () => this.#endContext(exit) ?? Effect.void)
    }
    const content = isStreamed(body) ? undefined : body
    const ending = this.#endContext(exit)
    if (ending !== undefined) return Effect.map(ending, () => this.outgoing.send(response, content))
    this.outgoing.send(response, content)
    return this.isOver ? Exit.void : this.runs.fibers.forget
  }

  #endContext(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> | undefined {
    return this.request.unsafeEnd(exit)?.pipe(
      Effect.catchAllCause((cause) => logFailure(this.request, "failed to release its resources", cause)),
      Effect.uninterruptible,
    )
  }

  /** The fiber was interrupted, or its stream failed. */
  #cleanUp(cause: Cause.Cause<unknown>): void {
    const { request } = this
    const isOwed = !this.#hasAnswer && !this.#isAbandoned
    const isNews = this.#isAbandoned ? Cause.isDie(cause) : !Cause.isInterruptedOnly(cause)
    const log = isNews ? logFailure(request, "failed before its answer was complete", cause) : Effect.void
    const rest = isOwed
      ? this.#report(causeOf(cause, request))
      : Effect.flatMap(log, () => this.#endContext(Exit.failCause(cause)) ?? Effect.void)
    this.#stopClock()
    if (!isOwed) {
      this.#cut = cause
      this.outgoing.drop()
    }
    this.runs.fibers.fork(request, rest).addObserver(() => this.#finish())
  }

  #record(): void {
    const { request, runs } = this
    runs.meter.record(request, this.#answer, (performance.now() - this.#began) / 1000)
    if (request.span !== undefined) runs.spans?.end(request.span, this.#answer, this.#cut)
  }

  #finish(): void {
    this.#record()
    this.runs.meter.addInFlight(-1)
    this.isOver = true
    this.#onOver?.()
    this.runs.active.remove(this)
    if (this.runs.active.size === 0) this.runs.onIdle?.()
  }
}

/** The answer to a request that is shed. */
export const overloaded = (): HttpError.HttpError =>
  HttpError.make(503, "The server is too busy. Try again shortly.", { headers: { "retry-after": "1" } })
