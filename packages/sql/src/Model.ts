/**
 * Typed reads and writes of one table. A model is a plain value, and its methods are Effects that need `Database`.
 *
 * @example
 * ```ts
 * import { Model, Table } from "@varve/sql"
 * import { Schema } from "effect"
 *
 * const Posts = Model.make(Table.make("posts", { title: Schema.String, stars: Schema.Int }))
 * const best = Posts.select({ where: { stars: { _gte_: 4 } }, orders: [["stars", "desc"]], limit: 10 })
 * ```
 */
import type * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import type * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import type * as Aggregate from "./Aggregate.js"
import type { Database } from "./Database.js"
import type { DatabaseError } from "./DatabaseError.js"
import type * as Datasource from "./Datasource.js"
import { firstStatement } from "./internal/model/dryRun.js"
import { makeModel } from "./internal/model/make.js"
import type * as ModelCache from "./ModelCache.js"
import type { InvalidCursor, InvalidQuery, InvalidRow, NotFound, UnreadableValue } from "./ModelError.js"
import type * as Query from "./Query.js"
import type * as Relation from "./Relation.js"
import type * as Table from "./Table.js"
import type { TenantRequired, TenantsDisabled } from "./TenantError.js"
import type { TransactionError } from "./TransactionError.js"
import type * as Where from "./Where.js"
import type * as Write from "./Write.js"

/** What any read can fail with. `NotFound` comes from `getOrFail`, or from a `required` relation with no row. */
export type ReadError = DatabaseError | InvalidQuery | NotFound | UnreadableValue | TenantRequired | TenantsDisabled

/** What any write can fail with. One that takes several statements runs them in a transaction. */
export type WriteError = ReadError | InvalidRow | TransactionError

/** The reads of a model on the table `T`, with the relations `G` and the requirements `R`. */
export interface Reads<T extends Table.Any, G, R> {
  /** The row that matches, usually by its key. Of several, it is the one with the lowest key. */
  get<const P = unknown>(
    where: Where.For<T, G>,
    params?: Query.Checked<P, Query.GetParams<T, G, P>>,
  ): Effect.Effect<Option.Option<Query.Row<T, G, P>>, ReadError, R>
  /** Like `get`, but fails with `NotFound`, which is a 404 over HTTP. */
  getOrFail<const P = unknown>(
    where: Where.For<T, G>,
    params?: Query.Checked<P, Query.GetParams<T, G, P>>,
  ): Effect.Effect<Query.Row<T, G, P>, ReadError, R>
  /** One answer for each key, in the order asked. */
  mget<const P = unknown>(
    keys: ReadonlyArray<Write.Key<T>>,
    params?: Query.Checked<P, Query.GetParams<T, G, P>>,
  ): Effect.Effect<ReadonlyArray<Option.Option<Query.Row<T, G, P>>>, ReadError, R>
  /** The rows that match. */
  select<const P = unknown>(
    params?: Query.Checked<P, Query.SelectParams<T, G, P>>,
  ): Effect.Effect<ReadonlyArray<Query.Row<T, G, P>>, ReadError, R>
  /** The rows, and how many there are without `limit` and `offset`. */
  selectAndCount<const P = unknown>(
    params?: Query.Checked<P, Query.SelectParams<T, G, P>>,
  ): Effect.Effect<{ readonly rows: ReadonlyArray<Query.Row<T, G, P>>; readonly count: number }, ReadError, R>
  /** The rows after a cursor. Unlike `offset`, it neither repeats nor skips a row when others come and go. */
  page<const P>(
    params: Query.Checked<P, Query.PageParams<T, G, P>>,
  ): Effect.Effect<Query.Page<Query.Row<T, G, P>>, ReadError | InvalidCursor, R>
  /** The rows, through a cursor, with `batchSize` (1,000) of them in memory at a time. */
  stream<const P = unknown>(
    params?: Query.Checked<P, Query.SelectParams<T, G, P> & { readonly batchSize?: number }>,
  ): Stream.Stream<Query.Row<T, G, P>, ReadError, R>
  /** How many rows match. */
  count<const P = unknown>(params?: Query.Checked<P, Query.CountParams<T, G, P>>): Effect.Effect<number, ReadError, R>
  /** Whether any row matches. */
  exists<const P = unknown>(params?: Query.Checked<P, Query.Filter<T, G, P>>): Effect.Effect<boolean, ReadError, R>
  /** Aggregates over all the rows that match: `aggrs: { count: "*", sum: "score" }`. */
  aggregate<const P>(
    params: Query.Checked<P, Aggregate.Params<T, G, P>>,
  ): Effect.Effect<Aggregate.Result<T, G, P>, ReadError, R>
  /** Aggregates for each value of the columns in `by`. */
  group<const P>(
    params: Query.Checked<P, Aggregate.GroupParams<T, G, P>>,
  ): Effect.Effect<ReadonlyArray<Aggregate.Result<T, G, P>>, ReadError, R>
  /** A select for another query's `_exists_`, or, with a `column`, for its `_in_`. */
  subquery<const P>(
    params: Query.Checked<
      P,
      { readonly column?: Table.FieldName<T>; readonly where?: Where.For<T, G>; readonly deleted?: Query.Deleted }
    >,
  ): Where.Subquery<
    P extends { readonly column: infer Name extends Table.FieldName<T> } ? Table.Row<T>[Name] : unknown,
    P extends { readonly where: infer W } ? Query.OuterNames<W> : never
  >
  /** The schema of the row that a read with these `columns` and relations gives. */
  schema<const P = unknown>(
    params?: Query.Checked<P, Query.Shape<T, G, P>>,
  ): Schema.Schema<Query.Row<T, G, P>, Query.Row<T, G, P, "Encoded">>
}

/** What a write to any number of rows gives: those rows, as they now are. */
export type Written<T extends Table.Any, R> = Effect.Effect<ReadonlyArray<Table.Row<T>>, WriteError, R>

/** The writes of a model. Each is all or nothing. */
export interface Writes<T extends Table.Any, G, R> {
  /** Inserts a row, and any that it brings through its relations. */
  insert<V>(
    values: Query.Checked<V, Write.Insert<T, G, Write.Supplied<Where.RelationsOf<T, G>, V>>>,
    options?: Write.Options,
  ): Effect.Effect<Table.Row<T>, WriteError, R>
  /** Inserts any number of rows, and gives them in the same order. */
  insertBulk(list: ReadonlyArray<Write.Insert<T, G>>, options?: Write.Options): Written<T, R>
  /** Changes the rows that match. The condition and the change are one statement, so a guard holds under races. */
  update(where: Where.For<T, G>, changes: Write.Update<T, G>, options?: Write.UpdateOptions): Written<T, R>
  /** Gives each row its own changes. Each item holds a row's key; one that matches no row is left out. */
  updateBulk(list: ReadonlyArray<Table.Key<T> & Write.Changes<T>>, options?: Write.UpdateOptions): Written<T, R>
  /** Inserts a row, or updates the one that it conflicts with. With `update: false` or a `where`, it may do neither. */
  upsert<const O = unknown>(
    values: Write.Values<T>,
    options?: Query.Checked<O, Write.UpsertOptions<T, G>>,
  ): Effect.Effect<
    O extends { readonly update: false } | { readonly where: unknown } ? Option.Option<Table.Row<T>> : Table.Row<T>,
    WriteError,
    R
  >
  /** `upsert` for any number of rows. It gives those that it inserted or updated. */
  upsertBulk(list: ReadonlyArray<Write.Values<T>>, options?: Write.UpsertOptions<T, G>): Written<T, R>
  /** Adds to fields of the rows that match, in one statement. An amount may be negative. */
  increment(where: Where.For<T, G>, amounts: Write.Amounts<T>, options?: Write.UpdateOptions): Written<T, R>
  /** Deletes the rows that match: softly, if the table has `deleted`. */
  delete(where: Where.For<T, G>, options?: Write.DeleteOptions): Written<T, R>
  /** Deletes the rows with these keys. */
  deleteBulk(keys: ReadonlyArray<Write.Key<T>>, options?: Write.DeleteOptions): Written<T, R>
  /** Brings back the soft-deleted rows that match. */
  restore(where: Where.For<T, G>, options?: Write.Options): Written<T, R>
  /** Removes for good the rows that were soft-deleted before a date, and says how many. */
  purge(params: { readonly before: Date; readonly where?: Where.For<T, G> }): Effect.Effect<number, WriteError, R>
}

/** The model of a view, which has no writes. */
export interface View<T extends Table.Any, G = unknown, R = Database> extends Reads<T, G, R> {
  readonly table: T
  readonly cache: ModelCache.Controls<T, R>
  readonly name: string
}

/** The reads and writes of one table. */
export interface Model<T extends Table.Any, G = unknown, R = Database> extends View<T, G, R>, Writes<T, G, R> {}

/** Any model. */
export interface Any {
  readonly table: Table.Any
  readonly name: string
}

/** What `make` takes. */
export interface Options<G, D> {
  readonly relations?: Relation.Graph<G>
  /** Keeps the model on one datasource, whatever the caller uses. */
  readonly datasource?: D
  /** `false` switches both of its caches off. */
  readonly cache?: ModelCache.Options | false
  /** The name by which configuration and metrics know it. The default is its table's. */
  readonly name?: string
}

/** Makes a table's model. That of a view has only the reads. */
export const make: {
  <T extends Table.AnyView, G = unknown, D extends Datasource.Any | undefined = undefined>(
    view: T,
    options?: Options<G, D>,
  ): View<T, G, Database | Datasource.Requirements<D>>
  <T extends Table.Any, G = unknown, D extends Datasource.Any | undefined = undefined>(
    table: T,
    options?: Options<G, D>,
  ): Model<T, G, Database | Datasource.Requirements<D>>
} = (table: Table.Any, options?: Options<unknown, unknown>) => makeModel<never>(table, options ?? {})

/** A statement, with each value as the text that is bound. */
export interface Sql {
  readonly text: string
  readonly values: ReadonlyArray<string | Uint8Array | null>
}

/**
 * The first statement that a model call would send. The call is stopped there, so nothing reaches the database.
 * One that needs no statement, such as `mget([])`, gives empty text.
 */
export const toSql = <A, E, R>(call: Effect.Effect<A, E, R>): Effect.Effect<Sql, E, R> => firstStatement(call)
