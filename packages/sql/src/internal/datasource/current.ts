import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { RuntimeFiber } from "effect/Fiber"
import * as FiberRef from "effect/FiberRef"
import type { Tenancy } from "../tenancy/Tenancy.js"
import type { Source } from "./Source.js"

/** What the Database service holds. It is Varve's own: use it through models, `Transaction` and `SqlClient`. */
export interface DatabaseService {
  readonly main: Source
  readonly tenancy: Tenancy
  /** The datasource of each tenant that doesn't live in the main one. */
  readonly tenantHomes: ReadonlyMap<string, Source>
}

/** The app's main datasource, which models and transactions use unless they are pointed at another. */
export class Database extends Context.Tag("@varve/sql/Database")<Database, DatabaseService>() {}

/** Stands for a named datasource among an Effect's requirements. */
export interface Id<Name extends string> {
  readonly "@varve/sql/Datasource": Name
}

/** A database other than the main one. It is a Tag, so using it without its layer is a compile error. */
export interface Datasource<Name extends string> extends Context.Tag<Id<Name>, Source> {
  readonly name: Name
}

/** A datasource of any name. */
export interface Any extends Effect.Effect<Source, never, unknown> {
  readonly name: string
}

/** What work on a datasource requires. With none named, that is `Database`. */
export type Requirement<D extends Any | undefined> = D extends Effect.Effect<Source, never, infer R> ? R : Database

/** The datasource that `Datasource.use` has pointed the fiber at. */
export const pointed: FiberRef.FiberRef<Source | undefined> = FiberRef.unsafeMake<Source | undefined>(undefined, {
  join: (parent) => parent,
})

/** The datasource for work that names none: the one pointed at, else the tenant's own, else the main one. */
export const sourceOf = (fiber: RuntimeFiber<unknown, unknown>, { main, tenantHomes }: DatabaseService): Source => {
  const { tenant } = fiber.getFiberRef(Ambient.ref)
  const home = typeof tenant === "string" ? tenantHomes.get(tenant) : undefined
  return fiber.getFiberRef(pointed) ?? home ?? main
}

/** `sourceOf` the current fiber. */
export const currentIn = (database: DatabaseService): Effect.Effect<Source> =>
  Effect.withFiberRuntime((fiber) => Effect.succeed(sourceOf(fiber, database)))

const current = Effect.flatMap(Database, currentIn)

/** The given datasource, or with none given, the current one. */
export const sourceFor = <D extends Any | undefined>(datasource: D): Effect.Effect<Source, never, Requirement<D>> =>
  (datasource ?? current) as Effect.Effect<Source, never, Requirement<D>>
