/** Turns a definition into an instance: its layer built where it is listed, with the aspects around it. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import { ServiceFailed } from "../../ServiceError.js"
import { type AdviceDefinition, matches } from "../aspects/definition.js"
import { wrap } from "../aspects/wrap.js"
import { isClassDefault, nameOf, readSlot, type ServiceDefinition } from "./definition.js"
import { type Build, intercept } from "./memoMap.js"
import { CurrentSite, type Site } from "./site.js"

/** The first build shares layers with the rest of the program, as Layers do. Any other makes them again. */
export type Occasion = "first" | "again"

/** A service's layer, or a bare one. */
type Buildable = Pick<ServiceDefinition, "layer"> & Partial<ServiceDefinition>

const memoMapFor = ({ layer: own, key, classLayers = [] }: Buildable, { app }: Site, occasion: Occasion) =>
  Effect.map(occasion === "first" ? Effect.succeed(app.memoMap) : Layer.makeMemoMap, (memoMap) =>
    intercept(memoMap, (layer, build): Build => {
      // A class that a module lists is that module's service, wrapped or replaced, also when named in `dependencies`.
      const listed = app.classes.get(layer)?.service.key
      if (listed !== undefined && listed !== key && layer !== own) {
        const tag = Context.GenericTag<never, unknown>(listed)
        return Effect.map(tag, (instance) => Context.make(tag, instance))
      }
      if (occasion === "first") return Effect.tap(build, (output) => app.built.set(layer, output))
      const isDependency = own === classLayers[0] && !classLayers.includes(layer)
      const shared = isDependency ? app.built.get(layer) : undefined
      return shared === undefined ? build : Effect.succeed(shared)
    }),
  )

/** Builds a layer with what its site can see. Beneath that lies the caller's context, whose span it keeps. */
export const buildLayer = (
  buildable: Buildable,
  site: Site,
  occasion: Occasion,
  scope: Scope.Scope,
): Effect.Effect<Context.Context<never>, unknown> =>
  memoMapFor(buildable, site, occasion).pipe(
    Effect.flatMap((memoMap) =>
      Layer.buildWithMemoMap(
        Layer.suspend(() => buildable.layer as Layer.Layer<never, unknown>),
        memoMap,
        scope,
      ),
    ),
    Effect.mapInputContext((caller: Context.Context<never>) =>
      Context.mergeAll(
        caller,
        Context.omit(Tracer.ParentSpan)(site.app.outside),
        site.toContext(CurrentSite.key),
        Context.make(Scope.Scope, scope),
      ),
    ),
    Effect.annotateLogs("module", site.module),
  )

const adviceOn = (service: ServiceDefinition, { app }: Site): ReadonlyArray<AdviceDefinition> =>
  app.aspects.flatMap(({ aspect, advice }) => (matches(aspect, [service.key, nameOf(service)]) ? [advice] : []))

/** Runs a constructor in a scope of its own, which joins the caller's once it succeeds and so closes in reverse order. */
export const acquire = (
  service: ServiceDefinition,
  site: Site,
  make: (scope: Scope.Scope) => Effect.Effect<unknown, unknown>,
): Effect.Effect<unknown, unknown, Scope.Scope> =>
  Effect.uninterruptibleMask(
    Effect.fnUntraced(function* (restore) {
      const name = nameOf(service)
      const advices = adviceOn(service, site)
      const scope = yield* Scope.make()
      const construction = advices.reduceRight(
        (proceed, { construct }) => (construct ? Effect.suspend(() => construct({ service: name, proceed })) : proceed),
        Effect.suspend(() => make(scope)),
      )
      const self = yield* Effect.onError(restore(construction), (cause) => Scope.close(scope, Exit.failCause(cause)))
      yield* Effect.addFinalizer((exit) =>
        advices.reduceRight(
          (proceed, { dispose }) =>
            dispose ? Effect.suspend(() => dispose({ service: name, self, proceed })) : proceed,
          Scope.close(scope, exit),
        ),
      )
      return wrap(name, self, advices)
    }),
  )

/** Builds one instance of a service. */
export const instantiate = (
  service: ServiceDefinition,
  site: Site,
  occasion: Occasion,
): Effect.Effect<unknown, unknown, Scope.Scope> =>
  Effect.suspend(() => {
    // Advice may proceed twice, to retry, and a memo map would answer with the first failure.
    let attempts = 0
    return acquire(service, site, (scope) =>
      Effect.map(buildLayer(service, site, attempts++ === 0 ? occasion : "again", scope), (output) =>
        readSlot(output, service.key),
      ),
    )
  })

/** Builds an instance after start-up, where only the errors that the service's class declares are expected. */
export const instantiateLater = (
  service: ServiceDefinition,
  site: Site,
  occasion: Occasion = "again",
): Effect.Effect<unknown, unknown, Scope.Scope> =>
  Effect.mapError(instantiate(service, site, occasion), (cause) =>
    isClassDefault(service) ? cause : new ServiceFailed({ service: nameOf(service), cause }),
  )
