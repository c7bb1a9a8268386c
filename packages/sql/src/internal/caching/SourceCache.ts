import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type { RuntimeFiber } from "effect/Fiber"
import type { DatabaseError } from "../../DatabaseError.js"
import type * as ModelCache from "../../ModelCache.js"
import type { Result, Statement, TextRow } from "../execution/Executor.js"

/** A table or view, as one statement uses it. */
export interface TableUse {
  /** As the statement spells it: quoted, and with its schema if it has one. */
  readonly name: string
  /** The tenant that the statement is confined to on this table, if it is. */
  readonly tenant: string | undefined
}

/** What the cache knows of a model. Make one per model: what is worked out from it is kept by its identity. */
export interface CachedModel<Row, E> {
  /** The model's name, which is its table's unless it was given one. */
  readonly name: string
  readonly options: ModelCache.Options | false | undefined
  /** The columns of a whole row, in the order that statements give them. */
  readonly columns: ReadonlyArray<string>
  /** The columns that `get` takes. */
  readonly key: ReadonlyArray<string>
  readonly tenantColumn?: string | undefined
  readonly deletedColumn?: string | undefined
  /** What the models of the program have declared about its table. All the table's models share it. */
  readonly declared: {
    readonly followers: Array<Follower>
    /** The models that want each invalidation repeated, and one of each name, since a datasource's settings may. */
    readonly repeaters: Array<CachedModel<unknown, unknown>>
  }
  /** Turns whole rows into the model's rows. */
  readonly decode: (result: Result) => Exit.Exit<ReadonlyArray<Row>, E>
}

/** A table that changes when another does. */
export interface Follower {
  readonly model: CachedModel<unknown, unknown>
  /** One of its computed names as SQL spells it, or with none given, the name that it has now. */
  readonly name: (given: string | undefined) => Effect.Effect<string>
  readonly pick: NonNullable<ModelCache.Options["modelsClearedByFn"]>
}

/** A statement that reads. */
export interface Read {
  readonly statement: Statement
  /** Every table that it reads, the model's own first. None if it can't be cached: it locks, or has raw SQL. */
  readonly tables: ReadonlyArray<TableUse> | undefined
  readonly bypass?: ModelCache.Bypass | undefined
}

/** A read of whole rows by key, with no condition but the tenant's and soft deletion's. */
export interface KeyRead {
  readonly table: TableUse
  /** Each key as the text that is bound for each of the model's key columns. */
  readonly keys: ReadonlyArray<TextRow>
  /** The statement for the keys at these positions. It is only made on a miss. */
  readonly statement: (positions: ReadonlyArray<number>) => Statement
  readonly bypass?: ModelCache.Bypass | undefined
}

/** A statement that writes one table, and returns each row that it wrote, with at least its key columns. */
export interface Write {
  readonly statement: Statement
  readonly table: TableUse
  /** What it does to rows that exist: nothing (an insert), sets these columns, or removes them. */
  readonly effect: "insert" | { readonly sets: ReadonlyArray<string> } | "delete"
  /** False if it returns no rows, so that any row may have changed. */
  readonly returnsRows: boolean
}

/** Some columns of some rows. */
export interface Rows {
  readonly columns: ReadonlyArray<string>
  readonly rows: ReadonlyArray<TextRow>
}

/** How a result becomes rows that aren't the model's own. */
export interface Projection<Row, E> {
  /** The same object for reads that decode alike. */
  readonly reader: object
  readonly decode: (result: Result) => Exit.Exit<ReadonlyArray<Row>, E>
}

/** The fiber that is running a read. A hit in memory is answered during the call, so run what it gives at once. */
export type Caller = RuntimeFiber<unknown, unknown>

/** The cache around one datasource's executor. Each call joins the fiber's transaction, as the executor does. */
export interface SourceCache {
  /** Runs a read whose result is not rows, such as a count. */
  readonly result: <Row, E>(
    model: CachedModel<Row, E>,
    read: Read,
    caller: Caller,
  ) => Effect.Effect<Result, DatabaseError>
  /** Runs a read of some columns. The caller owns the rows, and may add to them. */
  readonly projection: <Row, E>(
    model: CachedModel<unknown, unknown>,
    read: Read,
    projection: Projection<Row, E>,
    caller: Caller,
  ) => Effect.Effect<ReadonlyArray<Row>, DatabaseError | E>
  /** Runs a read of whole rows of the model's table. The caller owns the rows, and may add to them. */
  readonly rows: <Row, E>(
    model: CachedModel<Row, E>,
    read: Read,
    caller: Caller,
  ) => Effect.Effect<ReadonlyArray<Row>, DatabaseError | E>
  /** The rows that exist for these keys, in any order. The caller owns them. */
  readonly byKey: <Row, E>(
    model: CachedModel<Row, E>,
    read: KeyRead,
    caller: Caller,
  ) => Effect.Effect<ReadonlyArray<Row>, DatabaseError | E>
  /** Runs a write, and invalidates what it changed once that is committed. */
  readonly write: <Row, E>(model: CachedModel<Row, E>, write: Write) => Effect.Effect<Result, DatabaseError>
  /** Wraps the running of a raw statement that may write. */
  readonly raw: <A, E, R>(text: string, run: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  /** Forgets some rows of a table, or all, and its queries, on every node. In a transaction, that waits for the commit. */
  readonly forget: (table: TableUse, model?: CachedModel<unknown, unknown>, rows?: Rows) => Effect.Effect<void>
  /** Forgets everything about the datasource, on every node. In a transaction, that waits for the commit. */
  readonly clear: Effect.Effect<void>
}
