import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { NoContext, ServiceFailed } from "../../ServiceError.js"
import { DuplicateService, ServiceNotVisible, WrongLifetime } from "../../WiringError.js"
import { startDeferred } from "../lifetimes/deferred.js"
import { perContextHandle } from "../lifetimes/perContext.js"
import { buildDependencies, buildLayer, type Occasion } from "./buildLayer.js"
import { type AnyLayer, defineService, nameOf, type ServiceDefinition, slotOf } from "./definition.js"
import { acquire, instantiate } from "./instantiate.js"
import { recordReads } from "./reads.js"
import type { Running, Site } from "./site.js"

const ownerOf = (slot: string, { app }: Site): string | undefined =>
  app.plan.listings.get(slot)?.module ?? app.running.get(slot)?.site.module

/** Effect has no error class for a missing service. After the key, its message may say where the tag was defined. */
const isMissing = (key: string, defect: unknown): boolean =>
  defect instanceof Error && `${defect.message} (`.startsWith(`Service not found: ${key} (`)

/** Runs a constructor. If it dies asking for a service that the app has elsewhere, says so and says where. */
const watched = <A, R>(self: Effect.Effect<A, unknown, R>, service: string, site: Site, reads: Set<string>) =>
  Effect.catchAllCause(recordReads(self, site, reads), (cause) => {
    const defects = [...Cause.defects(cause)]
    const needs = [...reads].find((key) => defects.some((defect) => isMissing(key, defect)))
    const owner = needs === undefined ? undefined : ownerOf(needs, site)
    return needs === undefined || owner === undefined
      ? Effect.failCause(cause)
      : Effect.fail(new ServiceNotVisible({ service, module: site.module, needs, owner }))
  })

/** Starts a service as its lifetime says, from its replacement's layer if it has one. */
export const startService = (
  listed: ServiceDefinition,
  site: Site,
  occasion: Occasion,
): Effect.Effect<Running, unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const service = { ...listed, layer: site.app.plan.replacements.get(slotOf(listed)) ?? listed.layer }
    const name = nameOf(service)
    const reads = new Set<string>()
    switch (service.lifetime) {
      case "shared": {
        const value = yield* watched(instantiate(service, site, occasion), name, site, reads)
        return { service, site, reads, value, lookup: Effect.succeedSome(value) }
      }
      case "deferred": {
        const value = yield* startDeferred(service, site)
        return { service, site, reads, value, lookup: value.poll }
      }
      case "context": {
        const failed = (cause: unknown) => new ServiceFailed({ service: name, cause })
        const dependencies = Effect.mapError(buildDependencies(service, site), (cause) =>
          cause instanceof WrongLifetime ? cause : failed(cause),
        )
        yield* watched(dependencies, name, site, reads)
        const value = perContextHandle(service, site)
        const lookup = Effect.mapError(Effect.asSome(value.current), (cause) =>
          cause instanceof NoContext || cause instanceof ServiceFailed ? cause : failed(cause),
        )
        return { service, site, reads, value, lookup }
      }
    }
  })

/** Builds a bare Layer, and takes each thing that it gives as a shared service. */
export const startLayer = (layer: AnyLayer, site: Site): Effect.Effect<ReadonlyArray<Running>, unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const { plan, running, outside, originals } = site.app
    const reads = new Set<string>()
    const output = yield* watched(buildLayer({ layer }, site, "first", yield* Effect.scope), "a Layer", site, reads)
    const started: Array<Running> = []
    for (const [key, instance] of output.unsafeMap) {
      const known = running.get(key)
      const isRepeated = site.app.listed.has(layer) || (originals.has(key) && originals.get(key) === instance)
      if (known !== undefined && isRepeated) {
        started.push(known)
        continue
      }
      const isPassedThrough = instance === (site.visible.get(key)?.value ?? outside.unsafeMap.get(key))
      if (isPassedThrough) continue
      const owner = ownerOf(key, site)
      if (owner !== undefined) return yield* new DuplicateService({ service: key, modules: [owner, site.module] })
      originals.set(key, instance)
      const service = defineService({ key }, layer)
      if (plan.replacements.has(key)) {
        started.push(yield* startService(service, site, "first"))
      } else {
        const value = yield* acquire(service, site, () => Effect.succeed(instance))
        started.push({ service, site, reads, value, lookup: Effect.succeedSome(value) })
      }
    }
    return started
  })
