import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import { pointed } from "../datasource/current.js"
import { outside } from "./ambient.js"
import type { Fate } from "./receipt.js"
import type { Hook, Unit } from "./Unit.js"

const complaints = { committed: "An onCommit hook failed.", rolledBack: "A compensate hook failed." }

/**
 * A hook keeps the services, datasource, tenant and actor of the place that added it. It runs in a fiber of its own, where a
 * timeout still works, though the transaction's fiber can't be interrupted or already has been.
 */
const makeHook = <R>(on: Hook["on"], effect: Effect.Effect<unknown, unknown, R>): Effect.Effect<Hook, never, R> =>
  Effect.map(
    Effect.all([Effect.context<R>(), Ambient.current, FiberRef.get(pointed)]),
    ([context, { units: _, ...ambient }, source]) => ({
      on,
      run: outside(undefined, Effect.interruptible(effect)).pipe(
        Ambient.locally(ambient),
        Effect.locally(pointed, source),
        Effect.provide(context),
        Effect.forkDaemon,
        Effect.flatMap((fiber) => Effect.flatten(fiber.await)),
        Effect.catchAllCause((cause) => Tracing.offSpan(Effect.logError(complaints[on], cause))),
        Effect.asVoid,
        Effect.uninterruptible,
      ),
    }),
  )

const attach = (unit: Unit | undefined, hook: Hook): Effect.Effect<void> => {
  if (unit?.fate === "released") return attach(unit.parent, hook)
  if (unit !== undefined && unit.fate === undefined) return Effect.sync(() => void unit.hooks.push(hook))
  return (unit?.fate ?? "committed") === hook.on ? hook.run : Effect.void
}

/** Adds a hook to a unit. One whose fate is known gets it at once; with no unit, all work counts as committed. */
export const addHook = <R>(
  unit: Unit | undefined,
  on: Hook["on"],
  effect: Effect.Effect<unknown, unknown, R>,
): Effect.Effect<void, never, R> => Effect.flatMap(makeHook(on, effect), (hook) => attach(unit, hook))

/** Seals the fate of a unit, and of the savepoints left open in it, and runs the hooks that were waiting for it. */
export const conclude = (unit: Unit, fate: Fate): Effect.Effect<void> =>
  Effect.suspend(() => {
    const abandoned = unit.child?.unit
    const due = unit.hooks.splice(0).filter(({ on }) => on === fate)
    unit.fate = fate
    if (abandoned === undefined && due.length === 0) return Effect.void
    if (abandoned !== undefined) unit.leave()
    const own = Effect.forEach(fate === "committed" ? due : due.reverse(), ({ run }) => run, { discard: true })
    return abandoned === undefined ? own : Effect.zipRight(conclude(abandoned, "rolledBack"), own)
  })
