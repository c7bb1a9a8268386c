import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { UnknownExport, UnknownReplacement } from "../../WiringError.js"
import type { AdviceDefinition } from "../aspects/definition.js"
import { explainFailure } from "./cycle.js"
import { isService, type Member, type ModuleDefinition, type ServiceDefinition, slotOf } from "./definition.js"
import { makePlan, type Plan } from "./plan.js"
import { type App, type Running, Site } from "./site.js"
import { startLayer, startService } from "./startService.js"

type Exports = ReadonlyMap<ModuleDefinition, ReadonlyArray<Running>>

const unsharedLayers = ({ listings }: Plan): App["unshared"] => {
  const services = [...listings.values()].map(({ service }) => service)
  const layersOf = ({ layer, classLayers }: ServiceDefinition) => [layer, ...classLayers.slice(0, 1)]
  const shared = new Set(services.filter(({ lifetime }) => lifetime === "shared").flatMap(layersOf))
  return new Map(
    services.flatMap((service) => {
      const { key, lifetime } = service
      return layersOf(service).flatMap((layer) =>
        lifetime === "shared" || shared.has(layer) ? [] : [[layer, { key, lifetime }] as const],
      )
    }),
  )
}

const makeApp = Effect.fnUntraced(function* (plan: Plan) {
  const outside = yield* Effect.context<never>()
  const app: App = {
    plan,
    outside,
    // A layer that was built elsewhere would not see the stand-ins, and one built here would carry them out.
    memoMap: plan.replacements.size === 0 ? Context.get(outside, Layer.CurrentMemoMap) : yield* Layer.makeMemoMap,
    aspects: yield* Effect.forEach(plan.aspects, (aspect) =>
      Effect.map(aspect.advice as Effect.Effect<AdviceDefinition, unknown>, (advice) => ({ aspect, advice })),
    ),
    classes: new Map(
      [...plan.listings].flatMap(([slot, listing]) => {
        const [layer] = listing.service.classLayers
        return layer !== undefined && slot === listing.service.key ? [[layer, slot] as const] : []
      }),
    ),
    unshared: unsharedLayers(plan),
    listed: new Map(),
    built: new Map(),
    reads: new Map(),
    originals: new Map(),
    running: new Map(),
    contexts: new WeakMap(),
  }
  return app
})

const startMember = (member: Member, site: Site): Effect.Effect<ReadonlyArray<Running>, unknown, Scope.Scope> => {
  if (!isService(member)) return startLayer(member, site)
  const known = site.app.running.get(slotOf(member))
  if (known !== undefined) {
    const aliases = [...known.service.aliases, ...member.aliases]
    return Effect.succeed([{ ...known, service: { ...known.service, aliases } }])
  }
  return startService(member, site, "first").pipe(
    Effect.map((running) => [running]),
    Effect.catchAll((error) => explainFailure(error, member, site)),
  )
}

const register = (app: App, member: Member, started: ReadonlyArray<Running>): void => {
  const layer = isService(member) ? member.layer : member
  for (const running of started) {
    const slot = slotOf(running.service)
    app.running.set(slot, running)
    if (slot !== running.service.key) continue
    const output = app.listed.get(layer) ?? app.built.get(layer) ?? Context.empty()
    app.listed.set(layer, Context.merge(output, Context.unsafeMake(new Map([[slot, running.value]]))))
  }
}

/** Starts a module whose imports have started, and succeeds with its exports. */
const startModule = Effect.fnUntraced(function* (app: App, module: ModuleDefinition, exports: Exports) {
  const imports = module.imports()
  let site = new Site(app, module.name, new Map()).seeing(imports.flatMap((imported) => exports.get(imported) ?? []))
  for (const member of module.members) {
    const started = yield* startMember(member, site)
    register(app, member, started)
    site = site.seeing(started)
  }

  const exported: Array<Running> = []
  for (const entry of module.exports) {
    if (typeof entry === "string") {
      const found = [...site.visible.values()].filter(({ service }) => service.key === entry)
      if (found.length === 0) return yield* new UnknownExport({ module: module.name, exported: entry })
      exported.push(...found)
    } else {
      if (!imports.includes(entry)) return yield* new UnknownExport({ module: module.name, exported: entry.name })
      exported.push(...(exports.get(entry) ?? []))
    }
  }
  return [...new Set(exported)]
})

/** The Layer of a root module. The caller states the types, which the compiler worked out in `Module.make`. */
export const appLayer = <A, E, R>(
  root: ModuleDefinition,
  replace: ReadonlyArray<ServiceDefinition>,
): Layer.Layer<A, E, R> =>
  Layer.scopedContext(
    Effect.gen(function* () {
      const app = yield* makeApp(yield* makePlan(root, replace))
      const exports = new Map<ModuleDefinition, ReadonlyArray<Running>>()
      for (const module of app.plan.modules) exports.set(module, yield* startModule(app, module, exports))
      const unused = [...app.plan.replacements.keys()].find((slot) => !app.running.has(slot))
      if (unused !== undefined) return yield* new UnknownReplacement({ service: unused })
      // The key is the root's own, so that merging two apps' Layers loses neither.
      return new Site(app, root.name, new Map())
        .seeing(exports.get(root) ?? [])
        .toContext(`@varve/core/App/${root.name}`)
    }),
  ) as Layer.Layer<unknown, unknown> as Layer.Layer<A, E, R>
