/**
 * How models are cached. They are by default, and no setting here changes an answer, but for `fillFrom`.
 *
 * @example
 * ```ts
 * import { Model, Table } from "@varve/sql"
 * import { Schema } from "effect"
 *
 * const Posts = Model.make(Table.make("posts", { title: Schema.String }), {
 *   cache: { query: { mode: "all", mem: { max: 5000, ttl: "1 hour" }, redis: { ttl: "3 hours" } } },
 * })
 * ```
 */
import type * as CachePolicy from "@varve/cache/CachePolicy"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Any, Requirements } from "./Datasource.js"
import { namedWrites } from "./internal/caching/namedWrites.js"
import { sourceFor } from "./internal/datasource/current.js"
import type { ReadError } from "./Model.js"
import type * as Table from "./Table.js"
import type * as Write from "./Write.js"

/** The settings of a model that an app's configuration can override. */
export interface Tuning {
  /** The cache from a key to its row. `false` switches it off. */
  readonly entity?: boolean | CachePolicy.Options
  /** The cache from a statement to its result. `false` switches it off. */
  readonly query?: boolean | CachePolicy.Options
  /** `"replica"` takes load off the writer, and turns `doubleDelete` on. Reads are then as old as a replica may be. */
  readonly fillFrom?: "writer" | "replica"
  /** Repeats each invalidation after a delay, which is 3 seconds for `true`. */
  readonly doubleDelete?: CachePolicy.DoubleDelete
}

/** A change to a table that `modelsClearedBy` names. */
export interface Changed {
  /** The name of the model that it was made through. */
  readonly model: string
  /** The table's name in the database, which may be a computed one. */
  readonly table: string
  /** The tenant that it was confined to, if it was. */
  readonly tenant: string | undefined
}

/** Something that `modelsClearedByFn` picks to clear. */
export interface Clearing {
  /** One of the model's computed table names. The default is the one that the model would use now. */
  readonly table?: string
  /** Clears its rows as well as its queries. */
  readonly rows?: boolean
}

/** A model's cache settings. The last three declare what a trigger does; name a table where a model would make a cycle. */
export interface Options extends Tuning {
  /** When this model's table changes, the queries and rows of these are cleared too. */
  readonly modelsClear?: ReadonlyArray<Table.Like>
  /** When any of these changes, this model's queries and rows are cleared. */
  readonly modelsClearedBy?: ReadonlyArray<Table.Like>
  /** Picks what a change to one of `modelsClearedBy` clears, in place of everything. */
  readonly modelsClearedByFn?: (changed: Changed) => ReadonlyArray<Clearing>
}

/** Settings by model name, which take the place of the models' own. `false` switches both caches off. */
export type Overrides = Readonly<Record<string, Tuning | false>>

/** Switches both caches, or one, off for one call. */
export type Bypass = false | { readonly entity?: boolean; readonly query?: boolean }

/** Manual eviction, for changes made outside Varve. It reaches every node, and in a transaction waits for the commit. */
export interface Controls<T extends Table.Any, R> {
  /** Forgets the rows with these keys, and the current tenant's queries that read the table. */
  evict(keys: ReadonlyArray<Write.Key<T>>): Effect.Effect<void, ReadError, R>
  /** Forgets every row of the table, and every query that reads it. */
  readonly clear: Effect.Effect<void, ReadError, R>
}

/** Forgets everything about a datasource. With none named, that is the current one. */
export const clearAll = <D extends Any | undefined = undefined>(
  datasource?: D,
): Effect.Effect<void, never, Requirements<D>> =>
  Effect.flatMap(sourceFor<D>(datasource), (source) => source.cache.clear)

/** Tables, models, or table names such as `"public.posts"`. */
export type Tables = ReadonlyArray<Table.Like | string>

/**
 * Names all the tables that an Effect's raw SQL writes. Without it, a raw statement that may write clears the whole
 * datasource. Cascades are still worked out.
 *
 * @example
 * ```ts
 * import { SqlClient } from "@effect/sql"
 * import { ModelCache } from "@varve/sql"
 * import { Effect } from "effect"
 *
 * const resetStars = Effect.flatMap(SqlClient.SqlClient, (sql) =>
 *   sql`update posts set stars = 0`.pipe(ModelCache.writes(["posts"])),
 * )
 * ```
 */
export const writes: {
  (tables: Tables): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, tables: Tables): Effect.Effect<A, E, R>
} = dual(2, <A, E, R>(self: Effect.Effect<A, E, R>, tables: Tables) => Effect.locally(self, namedWrites, tables))
