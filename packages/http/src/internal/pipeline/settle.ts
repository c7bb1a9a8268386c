import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import type { HttpResponse } from "../../HttpResponse.js"
import type { Erased } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { CheckedResponse } from "../response.js"
import { render } from "./failure.js"
import type { Step } from "./step.js"

/** The failure to report for a request that was interrupted for taking too long, with any defect on its way out. */
export const causeOf = (cause: Cause.Cause<unknown>, { overdue }: Exchange): Cause.Cause<unknown> =>
  overdue === undefined || Cause.isDie(cause) ? cause : Cause.fail(overdue)

/**
 * The time limit interrupts the request's only fiber, yet the middleware around the handler must see the 503. So once
 * the interruption has run the handler's finalizers, it is taken back. That is what a second fiber would otherwise
 * be forked for on every request.
 */
const recover = (cause: Cause.Cause<unknown>, request: Exchange): Erased<HttpResponse> =>
  Effect.flatMap(FiberRef.get(FiberRef.interruptedCause), (interruption) => {
    if (Cause.isEmpty(interruption)) return render(cause, request)
    return Effect.fiberIdWith((id) => {
      if (request.overdue === undefined || id.id !== request.fiberId) return Effect.failCause(cause)
      const reported = causeOf(cause, request)
      request.overdue = undefined
      return Effect.zipRight(FiberRef.set(FiberRef.interruptedCause, Cause.empty), render(reported, request))
    })
  })

const answerOf = (next: Step, request: Exchange): Effect.Effect<HttpResponse> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.catchAllCause(restore(Effect.suspend(() => next(request))), (cause) => recover(cause, request)),
  ) as Effect.Effect<HttpResponse>

/** Carries the answer to a failure out through a transaction, which would take the answer itself for a success. */
class RollBack extends Error {
  constructor(readonly response: HttpResponse) {
    super("The request failed inside a transaction that Middleware.make began.")
  }
}

/** Whether a failure is only an answer on its way out to `settle`. */
export const isRollBack = (cause: Cause.Cause<unknown>): boolean => Cause.squash(cause) instanceof RollBack

/**
 * Lets `wrap` see any failure of the rest as its answer, yet never lets that commit a transaction. One that `wrap`
 * began is rolled back by a defect, and for one further out, whatever `wrap` answers keeps the failure as its cause.
 */
export const settle = (
  next: Step,
  request: Exchange,
  wrap: (next: Effect.Effect<HttpResponse>) => Erased<HttpResponse>,
): Erased<HttpResponse> =>
  Effect.withFiberRuntime((fiber) => {
    const outer = fiber.getFiberRef(Ambient.ref)
    let failure: HttpResponse["cause"]
    const answer = Effect.flatMap(answerOf(next, request), (response) => {
      failure = response.cause
      if (failure === undefined) return Effect.succeed(response)
      return Effect.flatMap(Ambient.current, ({ units }) =>
        units.every((unit) => outer.units.includes(unit))
          ? Effect.succeed(response)
          : Effect.die(new RollBack(response)),
      )
    })
    return Effect.matchCauseEffect(wrap(answer), {
      onSuccess: (response) => {
        const { status, headers, body, cause = failure } = response
        return Effect.succeed(cause === response.cause ? response : new CheckedResponse(status, headers, body, cause))
      },
      onFailure: (cause) => {
        const defect = Cause.squash(cause)
        return defect instanceof RollBack ? Effect.succeed(defect.response) : Effect.failCause(cause)
      },
    })
  })

const isSame = (one: Cause.Cause<unknown>, other: Cause.Cause<unknown>) =>
  Cause.size(one) === Cause.size(other) && Cause.squash(one) === Cause.squash(other)

/** The opposite: lets `wrap` see a failure as one, even if inner middleware has made an answer of it already. */
export const unsettle = (
  next: Step,
  request: Exchange,
  wrap: (rest: Effect.Effect<HttpResponse, unknown>) => Erased<HttpResponse>,
): Erased<HttpResponse> => {
  let last: HttpResponse | undefined
  const raise = (response: HttpResponse) => {
    last = response
    return response.cause === undefined ? Effect.succeed(response) : Effect.failCause(response.cause)
  }
  const rest = Effect.flatMap(
    Effect.suspend(() => next(request)),
    raise,
  ) as Effect.Effect<HttpResponse, unknown>
  // If the same failure comes out again, the answer that was made of it stands, and it is not logged twice.
  return Effect.catchAllCause(wrap(rest), (cause) =>
    last?.cause !== undefined && isSame(cause, last.cause) ? Effect.succeed(last) : Effect.failCause(cause),
  )
}
