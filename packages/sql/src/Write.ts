/** The values and options of a model's writes. This module has only types. */
import type { Fragment } from "@effect/sql/Statement"
import type * as Aggregate from "./Aggregate.js"
import type * as Query from "./Query.js"
import type * as Table from "./Table.js"
import type * as Where from "./Where.js"

/** The name of any field that can be written: not a managed one, and not a generated one. */
export type FieldName<T extends Table.Any> = T[typeof Table.TypeId]["writable"] & Table.FieldName<T>

type Omissible<T extends Table.Any> = T[typeof Table.TypeId]["omissible"]

/** The fields of a new row, less those in `Given`, which a relation fills in. */
export type Values<T extends Table.Any, Given = never> = {
  readonly [K in Exclude<FieldName<T>, Omissible<T> | Given>]: Table.Row<T>[K] | Fragment
} & {
  readonly [K in Exclude<FieldName<T> & Omissible<T>, Given>]?: Table.Row<T>[K] | Fragment | undefined
}

/** New values for some fields. One that is `undefined` is left as it is. */
export type Changes<T extends Table.Any, Given = never> = {
  readonly [K in Exclude<FieldName<T>, Given>]?: Table.Row<T>[K] | Where.Ref<Table.FieldName<T>> | Fragment | undefined
}

/** A key: its value if it is one field, or an object of its fields. */
export type Key<T extends Table.Any> = Table.Key<T> | Table.Row<T>[Table.KeyName<T>]

type Remote<R> = R extends { readonly kind: "hasOne" | "hasMany"; readonly remote: ReadonlyArray<infer Name> }
  ? Name
  : never

type NewChild<R extends Query.Related, G> = Insert<R["target"], G, Remote<R>>

type OnInsert<R extends Query.Related, G> = {
  hasOne: { readonly insert?: NewChild<R, G> }
  belongsTo: { readonly insert: NewChild<R, G> }
  hasMany: { readonly insert?: ReadonlyArray<NewChild<R, G>> }
  belongsToMany: { readonly insert?: ReadonlyArray<NewChild<R, G>>; readonly link?: ReadonlyArray<Key<R["target"]>> }
}[R["kind"]]

type OnUpdate<R extends Query.Related, G, T extends Table.Any = R["target"]> = {
  hasOne: OnInsert<R, G> & { readonly update?: Update<T, G, Remote<R>>; readonly delete?: boolean }
  belongsTo: { readonly insert?: NewChild<R, G>; readonly update?: Update<T, G> }
  hasMany: OnInsert<R, G> & {
    readonly update?: ReadonlyArray<{ readonly where: Where.For<T, G>; readonly changes: Update<T, G, Remote<R>> }>
    readonly delete?: Where.For<T, G>
  }
  belongsToMany: OnInsert<R, G> & {
    readonly unlink?: ReadonlyArray<Key<T>>
    /** Links these, and unlinks all others. */
    readonly set?: ReadonlyArray<Key<T>>
  }
}[R["kind"]]

/** What can be done through each relation of a new row. */
export type NestedInserts<Rs, G> = {
  readonly [K in keyof Rs]?: Rs[K] extends Query.Related ? OnInsert<Rs[K], G> : never
}

/** What can be done through each relation of a row that exists. */
export type NestedUpdates<Rs, G> = {
  readonly [K in keyof Rs]?: Rs[K] extends Query.Related ? OnUpdate<Rs[K], G> : never
}

/** What `insert` takes: a row's values, and writes through its relations. */
export type Insert<T extends Table.Any, G, Given = never> = Values<T, Given> & NestedInserts<Where.RelationsOf<T, G>, G>

/** What `update` takes: changes, and writes through relations. */
export type Update<T extends Table.Any, G, Given = never> = Changes<T, Given> &
  NestedUpdates<Where.RelationsOf<T, G>, G>

/** The foreign keys that the values `V` fill in by inserting the rows that they refer to. */
export type Supplied<Rs, V> = {
  [K in keyof Rs & keyof V]: Rs[K] extends { readonly kind: "belongsTo"; readonly local: ReadonlyArray<infer Name> }
    ? Name
    : never
}[keyof Rs & keyof V]

/** How much to add to each numeric field. */
export type Amounts<T extends Table.Any> = {
  readonly [K in FieldName<T> & Aggregate.Summable<Table.Row<T>>]?: NonNullable<Table.Row<T>[K]>
}

/** What every write takes. A timestamp is the clock's time unless it is given; `false` leaves its column alone. */
export interface Options {
  readonly createdAt?: Date | false
  readonly updatedAt?: Date | false
}

/** What a write to rows that exist takes. */
export interface UpdateOptions extends Options {
  readonly deleted?: Query.Deleted
}

/** What `delete` takes. */
export interface DeleteOptions extends UpdateOptions {
  /** Removes the rows for good, even from a table that has `deleted`. */
  readonly hard?: boolean
}

/** What `upsert` takes. */
export interface UpsertOptions<T extends Table.Any, G> extends Options {
  /** The fields of a unique index, or a constraint's name. The default is the key, or any with `update: false`. */
  readonly conflict?: ReadonlyArray<Table.FieldName<T>> | { readonly constraint: string }
  /** What to do to the row that exists: copy these fields, make these changes, or nothing. The default copies all but the key. */
  readonly update?: ReadonlyArray<FieldName<T>> | Changes<T> | false
  /** Updates the row that exists only if it matches. */
  readonly where?: Where.For<T, G>
}
