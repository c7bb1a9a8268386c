import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Predicate from "effect/Predicate"
import { DuplicateModule, DuplicateVersion, MissingVersion, type Phase } from "../../MigrationError.js"
import type { Module, Version, Work } from "./module.js"

/** One thing that runs once and is recorded. */
export interface Task<R = unknown> {
  readonly module: string
  /** Test data counts as version 0. */
  readonly version: number
  readonly phase: Phase
  /** What the version does. It may be empty. */
  readonly summary: string
  readonly transaction: boolean
  readonly work: Effect.Effect<unknown, unknown, R>
}

/** Everything that the code's modules can run, each list in the order in which it runs. */
export interface History<R = unknown> {
  readonly modules: ReadonlyArray<Module<R>>
  /** One for every version, also for one that has no `update`. */
  readonly updates: ReadonlyArray<Task<R>>
  readonly inits: ReadonlyArray<Task<R>>
  readonly tests: ReadonlyArray<Task<R>>
}

/** The modules are malformed, whatever the database holds. */
export type MalformedHistory = DuplicateModule | DuplicateVersion | MissingVersion

/** Modules hold their dependencies as values, so there can be no cycle. */
const inDependencyOrder = <R>(roots: ReadonlyArray<Module<R>>): ReadonlyArray<Module<R>> => {
  const ordered = new Set<Module<R>>()
  const visit = (module: Module<R>) => {
    if (ordered.has(module)) return
    module.dependsOn.forEach(visit)
    ordered.add(module)
  }
  roots.forEach(visit)
  return [...ordered]
}

const numbered = <R>({ name, versions }: Module<R>): Either.Either<ReadonlyArray<Version<R>>, MalformedHistory> => {
  const sorted = versions.toSorted((a, b) => a.version - b.version)
  const index = sorted.findIndex(({ version }, index) => version !== index + 1)
  const found = sorted[index]?.version
  if (found === undefined) return Either.right(sorted)
  return Either.left(
    found === sorted[index - 1]?.version
      ? new DuplicateVersion({ module: name, version: found })
      : new MissingVersion({ module: name, version: index + 1, found }),
  )
}

const stepsOf = <R>(work: Work<R> = []): ReadonlyArray<Effect.Effect<unknown, unknown, R>> =>
  Effect.isEffect(work) ? [work] : work

const summaryOf = ({ description, update }: Version): string =>
  description ??
  stepsOf(update)
    .flatMap((step) => (Predicate.hasProperty(step, "summary") && Predicate.isString(step.summary) ? step.summary : []))
    .join(", ")

const task = <R>(module: string, phase: Phase, version: Version<R>, work: Work<R> | undefined): Task<R> => ({
  module,
  phase,
  version: version.version,
  summary: summaryOf(version),
  transaction: phase !== "update" || version.transaction !== false,
  work: Effect.all(stepsOf(work), { discard: true }),
})

/** Checks the modules, and lays out what they can run. */
export const makeHistory = <R>(roots: ReadonlyArray<Module<R>>): Either.Either<History<R>, MalformedHistory> =>
  Either.gen(function* () {
    const modules = inDependencyOrder(roots)
    const twin = modules.find((module, index) => modules.findIndex(({ name }) => name === module.name) < index)
    if (twin !== undefined) return yield* Either.left(new DuplicateModule({ module: twin.name }))

    const updates: Array<Task<R>> = []
    const inits: Array<Task<R>> = []
    for (const module of modules) {
      for (const version of yield* numbered(module)) {
        updates.push(task(module.name, "update", version, version.update))
        if (version.init !== undefined) inits.push(task(module.name, "init", version, version.init))
      }
    }
    const tests = modules.flatMap(({ name, test }) =>
      test === undefined ? [] : task(name, "test", { version: 0 }, test),
    )
    return { modules, updates, inits, tests }
  })
