/** The tag of the main datasource, which work requires unless it names another. */
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type { Tenancy } from "../tenancy/Tenancy.js"
import type { Any, Service } from "./named.js"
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

/** What work on a datasource requires. With none named, that is `Database`. */
export type Requirements<D extends Any | undefined> = D extends Effect.Effect<Service, never, infer R> ? R : Database
