/** Everything that can be known, and checked, about an app without building a service. */
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { WiringError } from "../../WiringError.js"
import { DuplicateName, DuplicateService, ModuleCycle, UnknownReplacement } from "../../WiringError.js"
import type { AspectDefinition } from "../aspects/definition.js"
import { selectAspects } from "../aspects/select.js"
import { dependencyOrder } from "../dependencyOrder.js"
import type { AnyLayer, ModuleDefinition, ServiceDefinition } from "./definition.js"
import { isService, nameOf, slotOf } from "./definition.js"

/** A service and the first module that lists it. */
export interface Listing {
  readonly service: ServiceDefinition
  readonly module: string
}

/** An app, checked. */
export interface Plan {
  /** In starting order, so the root is last. */
  readonly modules: ReadonlyArray<ModuleDefinition>
  /** By slot. */
  readonly listings: ReadonlyMap<string, Listing>
  /** The layers that stand in for listed ones, by slot. */
  readonly replacements: ReadonlyMap<string, AnyLayer>
  /** Those in effect, outermost first. */
  readonly aspects: ReadonlyArray<AspectDefinition>
}

const orderModules = (root: ModuleDefinition): Either.Either<ReadonlyArray<ModuleDefinition>, WiringError> =>
  dependencyOrder([root], (module) => module.imports()).pipe(
    Either.mapLeft((cycle) => new ModuleCycle({ path: cycle.map(({ name }) => name) })),
    Either.flatMap((modules) => {
      const names = modules.map(({ name }) => name)
      const duplicate = names.find((name, index) => names.indexOf(name) !== index)
      return duplicate === undefined
        ? Either.right(modules)
        : Either.left(new DuplicateName({ kind: "module", duplicate }))
    }),
  )

const listServices = (modules: ReadonlyArray<ModuleDefinition>): Either.Either<Plan["listings"], DuplicateService> => {
  const listings = new Map<string, Listing>()
  const claims = new Map<string, Listing>()
  for (const { name: module, members } of modules) {
    for (const service of members.filter(isService)) {
      const slot = slotOf(service)
      for (const name of [slot, ...service.aliases]) {
        const rival = claims.get(name)
        if (rival !== undefined && (rival.service.layer !== service.layer || slotOf(rival.service) !== slot)) {
          return Either.left(new DuplicateService({ service: name, modules: [rival.module, module] }))
        }
        claims.set(name, rival ?? { service, module })
      }
      if (!listings.has(slot)) listings.set(slot, { service, module })
    }
  }
  return Either.right(listings)
}

/** A replacement takes its own slot if that is listed, and otherwise every lifetime of its service. */
const placeReplacements = (
  listings: Plan["listings"],
  replacements: ReadonlyArray<ServiceDefinition>,
  hasBareLayers: boolean,
): Either.Either<Plan["replacements"], UnknownReplacement> => {
  const placed = new Map<string, AnyLayer>()
  for (const replacement of replacements) {
    const own = slotOf(replacement)
    const lifetimes = [...listings].flatMap(([slot, { service }]) =>
      nameOf(service) === nameOf(replacement) ? [slot] : [],
    )
    // What a bare Layer provides is known only once it is built, so then the check waits until the app has started.
    if (lifetimes.length === 0 && !hasBareLayers)
      return Either.left(new UnknownReplacement({ service: nameOf(replacement) }))
    for (const slot of listings.has(own) || lifetimes.length === 0 ? [own] : lifetimes)
      placed.set(slot, replacement.layer)
  }
  return Either.right(placed)
}

/** Checks the modules that a root leads to. */
export const makePlan = (
  root: ModuleDefinition,
  replace: ReadonlyArray<ServiceDefinition>,
): Effect.Effect<Plan, WiringError | ConfigError> =>
  Effect.gen(function* () {
    const modules = yield* orderModules(root)
    const listings = yield* listServices(modules)
    const hasBareLayers = modules.some(({ members }) => !members.every(isService))
    const replacements = yield* placeReplacements(listings, replace, hasBareLayers)
    const aspects = yield* selectAspects(modules.flatMap((module) => module.aspects))
    return { modules, listings, replacements, aspects }
  })
