import type { ReferenceOptions } from "../../Column.js"

/** The fields that a table has unless it says otherwise. */
export type ManagedField = "id" | "tenantId" | "deleted" | "createdAt" | "updatedAt"

/** Which of the managed fields a new table gets. These options are those of `Table.make`. */
export interface ManagedOptions extends Readonly<Partial<Record<ManagedField, boolean>>> {
  /** `false` leaves out every managed field that isn't set to `true`. */
  readonly managed?: boolean
}

type Keeps<O, Field extends ManagedField> =
  O extends Record<Field, infer Choice>
    ? Choice
    : O extends { readonly managed: false } | (Field extends "id" ? { readonly key: unknown } : never)
      ? false
      : true

/** The managed fields of a table with the options `O`. */
export type KeptFields<O> = { [Field in ManagedField]: Keeps<O, Field> extends false ? never : Field }[ManagedField]

/** A part of an index: a field, a field with a direction or an operator class, or an SQL expression. */
export type IndexPart<Field extends string = string> =
  | Field
  | {
      readonly column: Field
      readonly order?: "asc" | "desc"
      readonly nulls?: "first" | "last"
      readonly operators?: string
    }
  | { readonly expression: string }

/** An index, apart from its columns. */
export interface IndexOptions<Field extends string = string> {
  /** By default `<table>_<columns>_idx`, or `_key` for a unique one. */
  readonly name?: string
  /** Where the table has `tenantId` and `deleted`, a unique index covers the tenant and ignores deleted rows. */
  readonly unique?: boolean
  /** Makes a unique index hold over all tenants together. */
  readonly acrossTenants?: boolean
  /** Makes a unique index count deleted rows too. */
  readonly includeDeleted?: boolean
  /** Indexes only the rows that meet this SQL condition. */
  readonly where?: string
  readonly using?: "btree" | "hash" | "gin" | "gist" | "spgist" | "brin"
  /** Fields that are stored in the index without being part of its key. */
  readonly include?: ReadonlyArray<Field>
}

/** An index that `createTable` makes along with its table. */
export interface Index<Field extends string = string> extends IndexOptions<Field> {
  readonly columns: ReadonlyArray<IndexPart<Field>>
}

/** A reference from some columns of one table to a key of another. */
export interface ForeignKey<Field extends string = string> extends ReferenceOptions {
  /** By default `<table>_<columns>_fkey`. */
  readonly name?: string
  readonly columns: ReadonlyArray<Field>
  /** The table that it points to. */
  readonly table: string
  /** The fields that it points to: `["id"]` by default. */
  readonly to?: ReadonlyArray<string>
}

/** A table, apart from its columns. */
export interface TableOptions<Field extends string = string> extends ManagedOptions {
  /** The primary key, in place of the managed `id`. It covers the tenant, unless it is an `id` that the database fills in. */
  readonly key?: Field | ReadonlyArray<Field>
  /** The columns of each unique index: short for an entry of `indexes`. */
  readonly unique?: ReadonlyArray<ReadonlyArray<Field>>
  readonly indexes?: ReadonlyArray<Index<Field>>
  readonly foreignKeys?: ReadonlyArray<ForeignKey<Field>>
  /** SQL conditions by constraint name. */
  readonly checks?: Readonly<Record<string, string>>
}

/** What the catalog says of a column, as far as altering it depends on it. */
export interface ColumnState {
  /** As the catalog spells it: `character varying(80)`. */
  readonly type: string
  readonly isIdentity: boolean
}

/** What the catalog says of a table, as far as indexes and keys depend on it. */
export interface Shape {
  readonly hasTenant: boolean
  readonly hasDeleted: boolean
  /** Whether it has an `id` that is an identity or has a default. */
  readonly fillsId: boolean
  /** The columns of each unique index that a foreign key could point to. */
  readonly keys: ReadonlyArray<ReadonlyArray<string>>
}
