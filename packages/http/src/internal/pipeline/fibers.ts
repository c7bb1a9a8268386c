import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type * as FiberId from "effect/FiberId"
import * as FiberRef from "effect/FiberRef"
import * as FiberRefs from "effect/FiberRefs"
import * as Runtime from "effect/Runtime"
import * as RuntimeFlags from "effect/RuntimeFlags"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import type { Erased } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { addService } from "./overlay.js"

/** How requests get their fibers. */
export interface Fibers {
  /** Starts a fiber for a request, at once. */
  readonly fork: (request: Exchange, effect: Erased) => Fiber.RuntimeFiber<unknown, unknown>
  /**
   * The last act of a fiber that had to wait: it lets go of the request. Effect lists running fibers in a `Set`, which
   * keeps them reachable as `Roster` describes.
   */
  readonly forget: Effect.Effect<void>
}

const writes = new Set(["POST", "PUT", "PATCH", "DELETE"])

/**
 * Captures the services and settings around the app, once. Each request's fiber starts with them, with its own
 * ambient values and with a `Scope` that is made if it is used, so that nothing has to be provided per request.
 */
export const makeFibers: Effect.Effect<Fibers> = Effect.map(Effect.runtime<never>(), (runtime) => {
  // Whatever built the app may have had a span, a transaction or interruption turned off. None of it is a request's.
  const services = Context.omit(
    Tracer.ParentSpan,
    Scope.Scope,
  )(runtime.context as Context.Context<Tracer.ParentSpan | Scope.Scope>)
  const runtimeFlags = RuntimeFlags.enable(runtime.runtimeFlags, RuntimeFlags.Interruption)
  const { tenant, actor } = FiberRefs.getOrDefault(runtime.fiberRefs, Ambient.ref)
  // A fork visits every reference that is set, so those that are about to be replaced, or say nothing, are dropped.
  const locals = [...runtime.fiberRefs.locals].filter(
    ([ref, [[, value]]]) =>
      ref !== FiberRef.currentContext &&
      ref !== Ambient.ref &&
      ref !== FiberRef.currentRuntimeFlags &&
      value !== FiberRefs.getOrDefault(FiberRefs.empty(), ref),
  )
  const inherited = FiberRefs.unsafeMake(new Map(locals))
  // `runFork` would copy a runtime's references three times over, so this one has none, and `refsOf` copies them once.
  const bare = Runtime.make({ context: services, runtimeFlags, fiberRefs: FiberRefs.empty() })

  const refsOf = (request: Exchange, fiberId: FiberId.Runtime) => {
    const { endpoint, method, span } = request
    const intent = endpoint?.intent ?? (writes.has(method) ? "write" : "read")
    const ambient: Ambient.Ambient = { tenant, intent, actor, context: request, units: Ambient.initial.units }
    const scoped = addService(services, Scope.Scope.key, () => request.unsafeScope())
    const context = span === undefined ? scoped : addService(scoped, Tracer.ParentSpan.key, () => span)
    const refs = FiberRefs.forkAs(inherited, fiberId)
    refs.locals.set(FiberRef.currentContext, [[fiberId, context]]).set(Ambient.ref, [[fiberId, ambient]])
    return refs
  }

  const fork: Fibers["fork"] = (request, effect) =>
    Runtime.runFork(bare, effect as Effect.Effect<unknown, unknown>, {
      updateRefs: (_, fiberId) => refsOf(request, fiberId),
    })
  return { fork, forget: Effect.updateFiberRefs(() => inherited) }
})
