import type * as Effect from "effect/Effect"
import type * as Table from "../../Table.js"

/** An Effect, or a list of them to run in order. */
export type Work<R = unknown> = Effect.Effect<unknown, unknown, R> | ReadonlyArray<Effect.Effect<unknown, unknown, R>>

/** One point in a module's history. */
export interface Version<R = unknown> {
  /** A module counts its versions from 1, with no gaps. */
  readonly version: number
  /** What progress lines and the status call it. By default, what its steps do. */
  readonly description?: string
  /** Changes the schema, once per database. */
  readonly update?: Work<R>
  /** Writes data, once per tenant. It runs after every module's updates, so it can use today's models. */
  readonly init?: Work<R>
  /** `false` runs `update` outside a transaction. It then has to be safe to run again after stopping halfway. */
  readonly transaction?: boolean
}

/** The history of one module's data. `R` is what it needs in order to run. */
export interface Module<R = unknown> {
  /** The name under which its versions are recorded, so it can never change. */
  readonly name: string
  readonly versions: ReadonlyArray<Version<R>>
  readonly dependsOn: ReadonlyArray<Module<R>>
  readonly test: Work<R> | undefined
  readonly models: ReadonlyArray<Table.Like>
}

/** What a module has beside its versions. */
export interface ModuleOptions<Dependency extends Module = Module, Test extends Work = Work> {
  /** The modules that run before this one, whether or not they are handed to the migrator. */
  readonly dependsOn?: ReadonlyArray<Dependency>
  /** Data for development and tests. It is loaded once for each configured tenant, and never in production. */
  readonly test?: Test
  /** The models or tables to compare with the real columns. */
  readonly models?: ReadonlyArray<Table.Like>
}

/** The services that a module, a version or a piece of work needs. */
export type Requirements<T> =
  T extends Effect.Effect<unknown, unknown, infer R>
    ? R
    : T extends ReadonlyArray<infer Item>
      ? Requirements<Item>
      : T extends Module<infer R>
        ? R
        : T extends Version
          ? Requirements<T[keyof T & ("update" | "init")]>
          : never

/** Refuses a key that a version doesn't have, since a mistyped `init` would otherwise never run. */
type Exact<Versions> = {
  readonly [I in keyof Versions]: {
    readonly [Key in Exclude<keyof Versions[I], keyof Version>]: `A version has no option "${Key & string}"`
  }
}

/** Names a module's history. */
export const module = <
  const Versions extends ReadonlyArray<Version>,
  Dependency extends Module = never,
  const Test extends Work = never,
>(
  name: string,
  versions: Versions & NoInfer<Exact<Versions>>,
  options: ModuleOptions<Dependency, Test> = {},
): Module<Requirements<Versions | Dependency | Test>> => {
  const { dependsOn = [], test, models = [] } = options
  const history: Module = { name, versions, dependsOn, test, models }
  return history as Module<Requirements<Versions | Dependency | Test>>
}
