/**
 * The conditions of a query.
 *
 * @example
 * ```ts
 * import { Model, Table, Where } from "@varve/sql"
 * import { Schema } from "effect"
 *
 * const Posts = Model.make(Table.make("posts", { title: Schema.String, stars: Schema.Int }))
 * const search = (text: string, stars?: number) =>
 *   Posts.select({ where: { title: { _includesI_: text }, stars: stars ?? Where.skip } })
 * ```
 */
import type { Fragment } from "@effect/sql/Statement"
import type { BigDecimal } from "effect/BigDecimal"
import type { DateTime } from "effect/DateTime"
import type { Option } from "effect/Option"
import * as markers from "./internal/plan/markers.js"
import type * as Table from "./Table.js"

/** The key that brands this module's special values. It exists only for the compiler. */
export declare const TypeId: unique symbol

/** The type of `Where.skip`. */
export interface Skip {
  readonly [TypeId]: "skip"
}

/** The type of `Where.all`. */
export interface All {
  readonly [TypeId]: "all"
}

/** A column, as an operand. */
export interface Ref<out Name> {
  readonly [TypeId]: { readonly column: Name }
}

/** A column of the query around a subquery, as an operand. */
export interface Outer<out Name = string> {
  readonly [TypeId]: { readonly outer: Name }
}

/** A select within a condition, from a model's `subquery`. It selects an `A`, and refers to the outer columns `Name`. */
export interface Subquery<out A, out Name> {
  readonly [TypeId]: { readonly selects: A; readonly correlates: Name }
}

/** Drops the condition that it stands in: `{ stars: min ?? Where.skip }`. No text or JSON can be it. */
export const skip: Skip = markers.branded(markers.skip)

/** Matches every row. An update or a delete needs it in order to have no condition. */
export const all: All = markers.branded(markers.all)

/** Compares with another column: `{ updatedAt: { _gt_: Where.ref("createdAt") } }`. */
export const ref = <const Name extends string>(column: Name): Ref<Name> =>
  markers.branded(new markers.Reference(column, false))

/** Within a subquery, compares with a column of the query around it. */
export const outer = <const Name extends string>(column: Name): Outer<Name> =>
  markers.branded(new markers.Reference(column, true))

/** What a column of type `A` can be compared with, among the columns `Name`. */
export type Operand<A, Name> = A | Ref<Name> | Outer | Fragment | Skip

type Text<A> = [Extract<A, string | Option<string>>] extends [never] ? never : string

/** The operators of a column of type `A`. Several together mean AND. */
export interface Operators<A, Name> {
  readonly _eq_?: Operand<A, Name>
  readonly _notEq_?: Operand<A, Name>
  readonly _gt_?: Operand<NonNullable<A>, Name>
  readonly _gte_?: Operand<NonNullable<A>, Name>
  readonly _lt_?: Operand<NonNullable<A>, Name>
  readonly _lte_?: Operand<NonNullable<A>, Name>
  readonly _in_?: ReadonlyArray<A | Ref<Name> | Fragment> | Subquery<A | null, Name> | Fragment | Skip
  readonly _notIn_?: ReadonlyArray<A | Ref<Name> | Fragment> | Subquery<A | null, Name> | Fragment | Skip
  readonly _is_?: null | Extract<A, boolean> | Skip
  readonly _isNot_?: null | Extract<A, boolean> | Skip
  /** Both ends are included. An end that is `Where.skip` is open. */
  readonly _between_?: readonly [Operand<NonNullable<A>, Name>, Operand<NonNullable<A>, Name>] | Skip
  readonly _notBetween_?: readonly [Operand<NonNullable<A>, Name>, Operand<NonNullable<A>, Name>] | Skip
  readonly _startsWith_?: Operand<Text<A>, Name>
  readonly _endsWith_?: Operand<Text<A>, Name>
  readonly _includes_?: Operand<Text<A>, Name>
  readonly _startsWithI_?: Operand<Text<A>, Name>
  readonly _endsWithI_?: Operand<Text<A>, Name>
  readonly _includesI_?: Operand<Text<A>, Name>
  /** Equal to another column. */
  readonly _ref_?: Name | Skip
  readonly _and_?: Operators<A, Name> | ReadonlyArray<Condition<A, Name>> | Skip
  readonly _or_?: Operators<A, Name> | ReadonlyArray<Condition<A, Name>> | Skip
  readonly _not_?: Operators<A, Name> | ReadonlyArray<Condition<A, Name>> | Skip
}

type Scalar = string | number | bigint | boolean | null | Date | Uint8Array | BigDecimal | DateTime | Option<unknown>

/** An object or an array would read as operators or as IN, so JSON and array columns are compared through `_eq_`. */
type Bare<A> = unknown extends A ? Scalar : Extract<A, Scalar>

/** What can stand under a column's name: a value, a list of values, or operators. */
export type Condition<A, Name> = Operand<Bare<A>, Name> | ReadonlyArray<Bare<A>> | Operators<A, Name>

/** The relations that the graph `G` declares for a table. */
export type RelationsOf<T extends Table.Any, G> = T["name"] extends keyof G ? G[T["name"]] : unknown

/** What `_exists_` takes: a relation's name, relations with a filter each, or a subquery. */
export type Existence<Columns, Relations, G> =
  | (keyof Relations & string)
  | ([keyof Relations] extends [never] ? never : RelationFilters<Relations, G>)
  | Subquery<unknown, keyof Columns>
  | Fragment
  | Skip

/** A filter for each relation's rows, or `true` for any row. */
export type RelationFilters<Relations, G> = {
  readonly [K in keyof Relations]?: Relations[K] extends { readonly target: infer T extends Table.Any }
    ? true | For<T, G>
    : unknown
}

/** The conditions that aren't about one column. */
export interface Logic<Columns, Relations, G> {
  readonly _and_?: Where<Columns, Relations, G> | ReadonlyArray<Where<Columns, Relations, G>>
  readonly _or_?: Where<Columns, Relations, G> | ReadonlyArray<Where<Columns, Relations, G>>
  /** Negates the AND of its keys, or of its list. */
  readonly _not_?: Where<Columns, Relations, G> | ReadonlyArray<Where<Columns, Relations, G>>
  readonly _exists_?: Existence<Columns, Relations, G>
  readonly _notExists_?: Existence<Columns, Relations, G>
}

/** A condition for any of the columns. */
export type Conditions<Columns> = { readonly [K in keyof Columns]?: Condition<Columns[K], keyof Columns> }

/** A condition on rows that have these columns and relations. Its keys mean AND. */
export type Where<Columns, Relations = unknown, G = unknown> =
  (Conditions<Columns> & Logic<Columns, Relations, G>) | Fragment | Skip | All

/** A condition on a table's rows. */
export type For<T extends Table.Any, G = unknown> = Where<Table.Row<T>, RelationsOf<T, G>, G>
