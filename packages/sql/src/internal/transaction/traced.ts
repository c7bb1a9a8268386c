import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { addAttributes, endSpan } from "../telemetry/spans.js"
import type { Handle } from "./Handle.js"
import type { Unit } from "./Unit.js"

/** A handle that has a unit of its own. */
export interface UnitHandle extends Handle {
  readonly unit: Unit
}

/** If there is a tracer, gives a transaction or a savepoint a span, from the wait for its connection to its last hook. */
export const traced = <E>(name: string, opening: Effect.Effect<UnitHandle, E>): Effect.Effect<Handle, E> =>
  Effect.withFiberRuntime((fiber) => (Tracing.isOn(fiber) ? inSpan(name, opening) : opening))

const inSpan = Effect.fnUntraced(function* <E>(name: string, opening: Effect.Effect<UnitHandle, E>) {
  const span = yield* Effect.makeSpan(name, { captureStackTrace: false })
  const within = <A, E2, R>(effect: Effect.Effect<A, E2, R>) => Effect.withParentSpan(effect, span)
  const { unit, ...handle } = yield* Effect.onError(opening, (cause) => endSpan(span, Exit.failCause(cause)))
  addAttributes(span, { ...unit.session.endpoint.attributes, "varve.transaction.isolation": unit.isolation })
  const end = (exit: Exit.Exit<unknown, unknown>) => {
    span.attribute("varve.transaction.outcome", unit.fate ?? "rolledBack")
    return endSpan(span, exit)
  }
  const result: Handle = {
    ...handle,
    use: (effect) => within(handle.use(effect)),
    commit: Effect.onExit(within(handle.commit), end),
    rollback: (cause) =>
      Effect.onExit(within(handle.rollback(cause)), () =>
        end(cause._tag === "Empty" ? Exit.void : Exit.failCause(cause)),
      ),
  }
  return result
})
