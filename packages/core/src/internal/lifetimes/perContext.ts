import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as ExecutionStrategy from "effect/ExecutionStrategy"
import * as Exit from "effect/Exit"
import type * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import * as Ambient from "../../plumbing/Ambient.js"
import { NoContext } from "../../ServiceError.js"
import { ServiceCycle } from "../../WiringError.js"
import type { WorkContext } from "../../plumbing/WorkContext.js"
import { nameOf, type ServiceDefinition, slotOf } from "../modules/definition.js"
import { instantiateLater } from "../modules/instantiate.js"
import { type App, type ContextStore, CurrentSite, type Site } from "../modules/site.js"

type Lookup<A> = Effect.Effect<A, unknown>

/** What a per-context service puts in its slot. */
export interface PerContextHandle {
  readonly current: Lookup<unknown>
  readonly nearest: Lookup<Option.Option<unknown>>
  readonly above: Lookup<Option.Option<unknown>>
  readonly fresh: Effect.Effect<unknown, unknown, Scope.Scope>
}

const wasStopped = (exit: Exit.Exit<unknown, unknown>): boolean =>
  Exit.isFailure(exit) && Cause.isInterruptedOnly(exit.cause)

/** Synchronous, so that no other fiber can come between finding no store and making one. */
const storeOf = (app: App, context: WorkContext): ContextStore => {
  let store = app.contexts.get(context)
  if (store === undefined) {
    const fork = Scope.fork(context.unsafeScope(), ExecutionStrategy.sequential)
    store = { instances: new Map(), services: Effect.runSync(fork), constructors: Effect.runSync(fork) }
    app.contexts.set(context, store)
  }
  return store
}

/** A constructor may ask for the instance above its own. Asking for its own would wait for ever. */
const seeingItself = (service: ServiceDefinition, site: Site, handle: PerContextHandle): Site => {
  const ifConstructing = <A>(onTrue: Lookup<A>, onFalse: Lookup<A>): Lookup<A> =>
    Effect.contextWithEffect((context: Context.Context<never>) =>
      context.unsafeMap.get(CurrentSite.key) === ownSite ? onTrue : onFalse,
    )
  const cycle = Effect.dieSync(() => new ServiceCycle({ path: [nameOf(service), nameOf(service)] }))
  const value: PerContextHandle = {
    ...handle,
    current: ifConstructing(cycle, handle.current),
    nearest: ifConstructing(handle.above, handle.nearest),
  }
  const ownSite = site.seeing([{ service, site, value, lookup: Effect.succeedNone, reads: new Set() }])
  return ownSite
}

/** Makes the handle of a per-context service. Nothing is built, or stored for a context, until it is used. */
export const perContextHandle = (service: ServiceDefinition, site: Site): PerContextHandle => {
  const slot = slotOf(service)
  const fresh = Effect.suspend(() => instantiateLater(service, ownSite))
  const noContext = (kind: NoContext["kind"]) => Exit.fail(new NoContext({ service: nameOf(service), kind }))

  // The constructor runs in a fiber of the context's, so that interrupting its first user does not fail the others.
  const begin = (store: ContextStore, result: Deferred.Deferred<unknown, unknown>) =>
    Scope.addFinalizer(
      store.constructors,
      Effect.suspend(() => Deferred.done(result, noContext("ended"))),
    ).pipe(
      Effect.zipRight(
        Effect.interruptible(Scope.extend(fresh, store.services)).pipe(
          // Until its turn to be released, it can still be used by the finalizers of those that were built after it.
          Effect.ensuring(
            Scope.addFinalizer(
              store.services,
              Effect.sync(() => store.instances.delete(slot)),
            ),
          ),
          Effect.onExit((exit) => Deferred.done(result, wasStopped(exit) ? noContext("ended") : exit)),
          Effect.forkIn(store.constructors),
        ),
      ),
    )

  const firstUse = (context: WorkContext): Lookup<unknown> =>
    Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(Deferred.make<unknown, unknown>(), (result) => {
        const store = storeOf(site.app, context)
        const known = store.instances.get(slot)
        if (known !== undefined) return restore(known)
        store.instances.set(slot, result)
        return Effect.zipRight(begin(store, result), restore(result))
      }),
    )

  const instanceIn = (context: WorkContext) => site.app.contexts.get(context)?.instances.get(slot)

  const nearestFrom = (context: WorkContext | undefined): Lookup<Option.Option<unknown>> => {
    if (context === undefined) return Effect.succeedNone
    const instance = instanceIn(context)
    return instance === undefined ? nearestFrom(context.parent) : Effect.asSome(instance)
  }

  const handle: PerContextHandle = {
    current: Effect.flatMap(Ambient.current, ({ context }) => {
      if (context === undefined) return noContext("outside")
      return instanceIn(context) ?? (context.ended ? noContext("ended") : firstUse(context))
    }),
    nearest: Effect.flatMap(Ambient.current, ({ context }) => nearestFrom(context)),
    above: Effect.flatMap(Ambient.current, ({ context }) => nearestFrom(context?.parent)),
    fresh,
  }
  const ownSite = seeingItself(service, site, handle)
  return handle
}
