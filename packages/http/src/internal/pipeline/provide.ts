import * as Ambient from "@varve/core/plumbing/Ambient"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as FiberId from "effect/FiberId"
import * as FiberRef from "effect/FiberRef"
import * as FiberRefs from "effect/FiberRefs"
import type { Exchange } from "../exchange.js"
import { addService } from "./overlay.js"
import type { Step } from "./step.js"

/** What middleware gives the rest of a request. An actor or tenant that is undefined stays as it was. */
export interface Provision {
  readonly key: string
  readonly service: unknown
  readonly actor: string | undefined
  readonly tenant: string | undefined
}

const setBoth = (context: Context.Context<never>, ambient: Ambient.Ambient) =>
  Effect.updateFiberRefs((fiberId: FiberId.Runtime, refs) =>
    FiberRefs.updateAs(FiberRefs.updateAs(refs, { fiberId, fiberRef: FiberRef.currentContext, value: context }), {
      fiberId,
      fiberRef: Ambient.ref,
      value: ambient,
    }),
  )

/** `provideService` and `Ambient.locally` in one step, for a fraction of their cost. */
export const provideTo = (
  next: Step,
  request: Exchange,
  { key, service, actor, tenant }: Provision,
): ReturnType<Step> =>
  Effect.withFiberRuntime((fiber) => {
    const context = fiber.currentContext
    const ambient = fiber.getFiberRef(Ambient.ref)
    const enter = setBoth(
      addService(context, key, () => service),
      { ...ambient, actor: actor ?? ambient.actor, tenant: tenant ?? ambient.tenant },
    )
    return Effect.onExit(
      Effect.flatMap(enter, () => next(request)),
      () => setBoth(context, ambient),
    )
  })
