/** How a program names its datasources. What they hold is Varve's own, so their public types say nothing of it. */
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type { Tenancy } from "../tenancy/Tenancy.js"
import type { Source } from "./Source.js"

/** The name of the datasource that Database provides. */
export const mainName = "default"

/** What the Database service holds. Use it through models, `Transaction` and `SqlClient`. */
export interface DatabaseService {
  readonly _tag: "@varve/sql/Database"
  /** @internal */
  readonly main: Source
  /** @internal */
  readonly tenancy: Tenancy
  /**
   * The datasource of each tenant that doesn't live in the main one.
   * @internal
   */
  readonly tenantHomes: ReadonlyMap<string, Source>
}

/** The app's main datasource, which models and transactions use unless they are pointed at another. */
export class Database extends Context.Tag("@varve/sql/Database")<Database, DatabaseService>() {}

/** A running datasource. Use it through the functions of `Datasource`. */
export interface Service {
  readonly _tag: "@varve/sql/Datasource"
}

/** Stands for a named datasource among an Effect's requirements. */
export interface Id<Name extends string> {
  readonly "@varve/sql/Datasource": Name
}

/** A database other than the main one. It is a Tag, so using it without its layer is a compile error. */
export interface Datasource<Name extends string> extends Context.Tag<Id<Name>, Service> {
  readonly name: Name
}

/** A datasource of any name. */
export interface Any extends Effect.Effect<Service, never, unknown> {
  readonly name: string
}

/** What work on a datasource requires. With none named, that is `Database`. */
export type Requirement<D extends Any | undefined> = D extends Effect.Effect<Service, never, infer R> ? R : Database
