/** Builds a Layer where it is listed, and decides which of the layers inside it are shared with the rest of the app. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import * as HashMap from "effect/HashMap"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import { WrongLifetime } from "../../WiringError.js"
import { type AnyLayer, isClassDefault, type ServiceDefinition } from "./definition.js"
import { type Build, intercept } from "./memoMap.js"
import { recordReads, Reread } from "./reads.js"
import { type App, CurrentSite, type Site, withoutSites } from "./site.js"

/** The first build shares layers with the rest of the program, as Layers do. Any other makes them again. */
export type Occasion = "first" | "again"

/** A service's layer, or a bare one. */
type Buildable = Pick<ServiceDefinition, "layer"> & Partial<ServiceDefinition>

/** A layer that a module lists gives that module's service, wrapped or replaced, wherever else it is named. */
const asListed = (layer: AnyLayer, app: App, builder: string | undefined): Build | undefined => {
  const key = app.classes.get(layer)
  if (key === builder && key !== undefined) return undefined
  if (key === undefined) {
    const output = app.listed.get(layer)
    if (output !== undefined) return Effect.succeed(output)
    const other = app.unshared.get(layer)
    return other === undefined || other.key === builder
      ? undefined
      : Effect.fail(new WrongLifetime({ service: builder ?? "a Layer", needs: other.key, lifetime: other.lifetime }))
  }
  const tag = Context.GenericTag<never, unknown>(key)
  return Effect.map(tag, (instance) => Context.make(tag, instance))
}

/** A layer runs once however many services name it, but what it read is a dependency of them all. */
const sharingReads = (layer: AnyLayer, build: Build, site: Site): Build => {
  const reads = site.app.reads.get(layer) ?? new Set<string>()
  site.app.reads.set(layer, reads)
  return Effect.zipLeft(recordReads(build, site, reads), new Reread(reads))
}

const memoMapFor = ({ layer: own, key, classLayers = [] }: Buildable, site: Site, occasion: Occasion) => {
  const { app } = site
  return Effect.map(occasion === "first" ? Effect.succeed(app.memoMap) : Layer.makeMemoMap, (memoMap) =>
    intercept(memoMap, (layer, build): Build => {
      const listed = layer === own ? undefined : asListed(layer, app, key)
      if (listed !== undefined) return listed
      const isOwn = layer === own || classLayers.includes(layer)
      if (occasion === "first") {
        return Effect.tap(isOwn ? build : sharingReads(layer, build, site), (output) => app.built.set(layer, output))
      }
      const isDependency = own === classLayers[0] && !isOwn
      const shared = isDependency ? app.built.get(layer) : undefined
      return shared === undefined ? build : Effect.succeed(shared)
    }),
  )
}

/** Unlike `Effect.annotateLogs`, this takes back its own annotation alone, and keeps any that the layer adds. */
const loggingAs = (module: string) => (build: Build) =>
  Effect.acquireUseRelease(
    FiberRef.getAndUpdate(FiberRef.currentLogAnnotations, HashMap.set<string, unknown>("module", module)),
    () => build,
    (before) =>
      FiberRef.update(
        FiberRef.currentLogAnnotations,
        HashMap.modifyAt("module", () => HashMap.get(before, "module")),
      ),
  )

/** A layer sees what its site can see. Beneath that lies the caller's context: its span, but not its modules' services. */
const buildAt = (layer: AnyLayer, site: Site, memoMap: Layer.MemoMap, scope: Scope.Scope): Build =>
  Layer.buildWithMemoMap(
    // A memo map is not asked about the outermost layer, unless something is around it.
    Layer.suspend(() => layer as Layer.Layer<never, unknown>),
    memoMap,
    scope,
  ).pipe(
    Effect.mapInputContext((caller: Context.Context<never>) =>
      Context.mergeAll(
        withoutSites(caller),
        Context.omit(Tracer.ParentSpan)(site.app.outside),
        site.toContext(CurrentSite.key),
        Context.make(Scope.Scope, scope),
      ),
    ),
    loggingAs(site.module),
  )

/** Builds a service's layer, or a bare one. */
export const buildLayer = (buildable: Buildable, site: Site, occasion: Occasion, scope: Scope.Scope): Build =>
  Effect.flatMap(memoMapFor(buildable, site, occasion), (memoMap) => buildAt(buildable.layer, site, memoMap, scope))

/** Builds a class's `dependencies` and not the class, so that the instances that are made later all share them. */
export const buildDependencies = (service: ServiceDefinition, site: Site): Effect.Effect<void, unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const [, constructor] = service.classLayers
    if (constructor === undefined || !isClassDefault(service)) return
    const memoMap = intercept(yield* memoMapFor(service, site, "first"), (layer, build) =>
      layer === constructor ? Effect.succeed(Context.empty()) : build,
    )
    // A copy has its own entry in the memo map, so the class's is not taken up by this empty result.
    yield* buildAt(Object.create(service.layer), site, memoMap, yield* Effect.scope)
  })
