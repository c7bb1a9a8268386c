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

type Locals = FiberRefs.FiberRefs["locals"]

/** What `FiberRefs.updateAs` does to its copy, but without first hashing and comparing the old value and the new. */
const put = <A>(locals: Locals, ref: FiberRef.FiberRef<A>, fiberId: FiberId.Runtime, value: A) => {
  const stack = locals.get(ref) ?? []
  locals.set(ref, [[fiberId, value], ...(stack[0]?.[0] === fiberId ? stack.slice(1) : stack)])
}

const setBoth = (context: Context.Context<never>, ambient: Ambient.Ambient) =>
  Effect.updateFiberRefs((fiberId, refs) => {
    const locals: Locals = new Map()
    refs.locals.forEach((stack, ref) => locals.set(ref, stack))
    put(locals, FiberRef.currentContext, fiberId, context)
    put(locals, Ambient.ref, fiberId, ambient)
    return FiberRefs.unsafeMake(locals)
  })

/**
 * `provideService` and `Ambient.locally` in one step, for a fraction of their cost. They are taken back afterwards
 * only if other middleware wraps this, for otherwise nothing is left to do but send the answer.
 */
export const provideTo = (
  next: Step,
  request: Exchange,
  { key, service, actor, tenant }: Provision,
  isWrapped: boolean,
): ReturnType<Step> =>
  Effect.withFiberRuntime((fiber) => {
    const context = fiber.currentContext
    const ambient = fiber.getFiberRef(Ambient.ref)
    const enter = setBoth(
      addService(context, key, () => service),
      { ...ambient, actor: actor ?? ambient.actor, tenant: tenant ?? ambient.tenant },
    )
    const rest = Effect.flatMap(enter, () => next(request))
    return isWrapped ? Effect.onExit(rest, () => setBoth(context, ambient)) : rest
  })
