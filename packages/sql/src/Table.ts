/**
 * A table's fields, as Schemas, and the schemas for requests and responses that follow from them.
 *
 * @example
 * ```ts
 * import { Table } from "@varve/sql"
 * import { Schema } from "effect"
 *
 * const Post = Table.make("posts", { title: Schema.NonEmptyString, summary: Schema.NullOr(Schema.String) })
 * type Post = Table.Row<typeof Post>
 * ```
 */
import type * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import type { Simplify } from "effect/Types"
import { makeTable } from "./internal/table/make.js"

/** The key under which a table carries its types. It exists only for the compiler. */
export declare const TypeId: unique symbol

/** The fields of a table. Each is a schema, or a `Schema.optionalWith` that gives one a default. */
export interface Fields {
  readonly [name: string]:
    | Schema.Schema.AnyNoContext
    | Schema.optional<Schema.Schema.AnyNoContext>
    | { readonly from: Schema.Schema.AnyNoContext; readonly _HasDefault: true }
}

/** The fields that Varve adds and fills in. */
export interface ManagedFields {
  readonly id: typeof Schema.Int
  readonly tenantId: typeof Schema.String
  readonly deleted: typeof Schema.Boolean
  readonly createdAt: typeof Schema.Date
  readonly updatedAt: typeof Schema.Date
}

/** How a table differs from the usual one. `Name` is the name of any of its own fields. */
export interface Options<Name extends string = string> {
  /** `false` leaves out every managed field that isn't set to `true` below. */
  readonly managed?: boolean
  /** It is left out by default when the table has a `key`, or an `id` of its own. */
  readonly id?: boolean
  /** `false` makes the table global: all tenants share its rows. */
  readonly tenantId?: boolean
  /** `false` makes `delete` remove rows for good. */
  readonly deleted?: boolean
  readonly createdAt?: boolean
  readonly updatedAt?: boolean
  /** The primary key, if it isn't `id`. */
  readonly key?: Name | ReadonlyArray<Name>
  /** The PostgreSQL schema. By default the search path finds the table. */
  readonly schema?: string
  /** The columns of the fields whose names `naming` doesn't give. */
  readonly columns?: { readonly [Field in Name | keyof ManagedFields]?: string }
  /** Gives a field's column. The default is snake_case. */
  readonly naming?: (field: string) => string
  /** Fields that the database fills in, and that are never written. */
  readonly generated?: ReadonlyArray<Name>
  /** Fields whose columns have a default, so that an insert may leave them out. */
  readonly defaulted?: ReadonlyArray<Name>
  /** Fields in `json` or `jsonb` columns whose schemas are scalars. Objects and arrays need not be listed. */
  readonly json?: ReadonlyArray<Name>
  /** Gives its model no writes. */
  readonly view?: boolean
  /** The table's name in the database, worked out for each call from the clock, the tenant or a `Context.Reference`. */
  readonly computedName?: Effect.Effect<string>
}

type Listed<O, Option extends string> = O extends { readonly [_ in Option]: infer Names }
  ? Names extends ReadonlyArray<infer Name>
    ? Name
    : Names
  : never

type IsManaged<Name extends string, F, O> = O extends { readonly [_ in Name]: infer Choice }
  ? Choice
  : O extends { readonly managed: false }
    ? false
    : Name extends "id" & (keyof F | ("key" extends keyof O ? "id" : never))
      ? false
      : true

type SchemaOf<Field> = Field extends { readonly from: infer S extends Schema.Schema.All; readonly _HasDefault: infer D }
  ? D extends true
    ? S
    : Schema.NullOr<S>
  : Extract<Field, Schema.Schema.All>

type Writable<F, O> = Exclude<keyof F, Listed<O, "generated">>

type AdmitsNull<Field> = Field extends { readonly Encoded: infer I }
  ? unknown extends I
    ? false
    : null extends I
      ? true
      : false
  : true

type Omissible<F, O> = { [K in keyof F]: AdmitsNull<F[K]> extends true ? K : never }[keyof F] | Listed<O, "defaulted">

/** The schema of each field of a row. */
export type RowFields<F, O> = Simplify<
  { readonly [K in keyof F]: SchemaOf<F[K]> } & {
    readonly [K in keyof ManagedFields as IsManaged<K, F, O> extends true ? K : never]: ManagedFields[K]
  }
>

/** The schema of each field of an insert. */
export type InsertFields<F, O> = {
  readonly [K in Writable<F, O>]: F[K] extends { readonly _HasDefault: true }
    ? Extract<F[K], Schema.Struct.Field>
    : K extends Omissible<F, O>
      ? Schema.optional<SchemaOf<F[K]>>
      : SchemaOf<F[K]>
}

type Side<Schemas, S extends "Type" | "Encoded"> = {
  readonly [K in keyof Schemas]: Schemas[K] extends { readonly [_ in S]: infer A } ? A : never
} & {}

/** A table or a view, with the fields `F` and the options `O` that were given to `make`. */
export interface Table<Name extends string, F, O = object> {
  readonly [TypeId]: {
    readonly Type: Side<RowFields<F, O>, "Type">
    readonly Encoded: Side<RowFields<F, O>, "Encoded">
    readonly key: "key" extends keyof O ? Listed<O, "key"> : "id" & keyof RowFields<F, O>
    readonly writable: Writable<F, O>
    readonly omissible: Omissible<F, O>
    readonly view: O extends { readonly view: true } ? true : false
  }
  readonly name: Name
  /** A whole row. */
  readonly Row: Struct<RowFields<F, O>>
  /** What `insert` takes. It has no managed or generated field. */
  readonly Insert: Struct<InsertFields<F, O>>
  /** What `update` takes: the same fields, each optional. */
  readonly Update: Struct<{ readonly [K in Writable<F, O>]: Schema.optional<SchemaOf<F[K]>> }>
  /** What `page` gives. */
  readonly Page: Schema.Struct<{
    rows: Schema.Array$<Struct<RowFields<F, O>>>
    next: Schema.NullOr<typeof Schema.String>
  }>
  /** What `selectAndCount` gives. */
  readonly CountedPage: Schema.Struct<{ rows: Schema.Array$<Struct<RowFields<F, O>>>; count: typeof Schema.Int }>
}

type Struct<S> = Schema.Struct<Extract<S, Schema.Struct.Fields>>

/** Any table. */
export interface Any {
  readonly [TypeId]: {
    readonly Type: unknown
    readonly Encoded: unknown
    readonly key: unknown
    readonly writable: unknown
    readonly omissible: unknown
  }
  readonly name: string
}

/** Any table that was declared with `view: true`. */
export type AnyView = Any & { readonly [TypeId]: { readonly view: true } }

/** A table, or a model standing for its table. */
export type Like = Any | { readonly table: Any }

/** The table that a table or a model stands for. */
export type Of<T> = T extends Any ? T : T extends { readonly table: infer Own extends Any } ? Own : never

/** A whole row of a table. */
export type Row<T extends Any> = T[typeof TypeId]["Type"]

/** The name of any field of a table. */
export type FieldName<T extends Any> = keyof Row<T> & string

/** The name of any field of a table's key. */
export type KeyName<T extends Any> = T[typeof TypeId]["key"] & FieldName<T>

/** The fields that identify a row. */
export type Key<T extends Any> = Pick<Row<T>, KeyName<T>>

/** Declares a table. Unless `options` says otherwise, it also has `id`, `tenantId`, `deleted` and two timestamps. */
export const make = <const Name extends string, F extends Fields, const O extends Options<keyof F & string> = object>(
  name: Name,
  fields: F,
  options?: O & { readonly [K in Exclude<keyof O, keyof Options>]: `"${K & string}" is not an option of a table` },
): Table<Name, F, O> => makeTable(name, fields, options ?? {})
