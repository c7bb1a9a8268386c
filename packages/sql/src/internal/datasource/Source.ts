import type { SqlClient } from "@effect/sql/SqlClient"
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DatabaseError } from "../../DatabaseError.js"
import type { SourceCache } from "../caching/SourceCache.js"
import type { Executor } from "../execution/Executor.js"
import type { Endpoint } from "../pool/Endpoint.js"
import type { Service } from "./named.js"
import type { Site } from "./Site.js"

/** One connection to a writer, kept for the life of a scope. It is not replaced if it breaks. */
export interface Reserved extends Pick<Executor, "execute" | "stream"> {
  /** Keeps an Effect's models, raw SQL and transactions on the datasource to this connection. */
  readonly pin: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

/** A running datasource. */
export interface Source extends Service, Executor, Site {
  readonly cache: SourceCache
  readonly client: SqlClient
  readonly writers: ReadonlyArray<Endpoint>
  readonly readers: ReadonlyArray<Endpoint>
  /** The readers that are in service. */
  readonly inService: () => ReadonlyArray<Endpoint>
  /** One connection to a writer, outside the pool and any transaction, that is replaced if it breaks. */
  readonly control: Pick<Executor, "execute">
  /** A connection outside the pool, with no statement timeout: for advisory locks and migrations. */
  readonly session: Effect.Effect<Reserved, DatabaseError, Scope.Scope>
  /** A connection from the pool. */
  readonly reserve: Effect.Effect<Reserved, DatabaseError, Scope.Scope>
}
