/** The parameters and results of `aggregate` and `group`. This module has only types. */
import type { BigDecimal } from "effect/BigDecimal"
import type { Simplify } from "effect/Types"
import type * as Query from "./Query.js"
import type * as Table from "./Table.js"
import type * as Where from "./Where.js"

type OneOrMore<Name> = Name | ReadonlyArray<Name>

/** The columns that can be added up. Text counts, since that is how an exact `numeric` is often declared. */
export type Summable<Columns> = {
  [K in keyof Columns]: NonNullable<Columns[K]> extends number | bigint | BigDecimal | string ? K : never
}[keyof Columns]

/** The aggregates to work out. Each takes a column, or a list of columns to give a value for each. */
export interface Aggregates<Columns> {
  readonly count?: OneOrMore<"*" | keyof Columns>
  readonly countDistinct?: OneOrMore<keyof Columns>
  readonly sum?: OneOrMore<Summable<Columns>>
  readonly avg?: OneOrMore<Summable<Columns>>
  readonly min?: OneOrMore<keyof Columns>
  readonly max?: OneOrMore<keyof Columns>
}

type Total<A, Whole> = A extends number ? number : A extends bigint ? Whole : A extends string ? string : A

type Value<Fn, Columns, Name> = Fn extends "count" | "countDistinct"
  ? number
  : Fn extends "min" | "max"
    ? Columns[Name & keyof Columns] | null
    : Total<Columns[Name & keyof Columns], Fn extends "sum" ? bigint : number> | null

type Values<Columns, A> = {
  readonly [Fn in keyof A]: A[Fn] extends ReadonlyArray<infer Name extends string>
    ? { readonly [K in Name]: Value<Fn, Columns, K> }
    : Value<Fn, Columns, A[Fn]>
}

type Asked<P> = P extends { readonly aggrs: infer A } ? A : unknown

type Grouped<Columns, P> = P extends { readonly by: ReadonlyArray<infer Name> }
  ? Pick<Columns, Name & keyof Columns>
  : unknown

type Entries<Columns, A> = {
  [Fn in keyof A & string]: A[Fn] extends ReadonlyArray<infer Name extends string>
    ? { [K in Name]: [`${Fn}.${K}`, Value<Fn, Columns, K>] }[Name]
    : [Fn, Value<Fn, Columns, A[Fn]>]
}[keyof A & string]

/** What `having` and `orders` can name: the grouped columns, `"count"`, or `"sum.score"` for one of a list. */
export type Named<Columns, P> = Grouped<Columns, P> & { readonly [E in Entries<Columns, Asked<P>> as E[0]]: E[1] }

/** What `aggregate` takes. */
export interface Params<T extends Table.Any, G, P> extends Query.Filter<T, G, P> {
  readonly aggrs: Aggregates<Query.Columns<T, G, P>>
}

/** What `group` takes. */
export interface GroupParams<T extends Table.Any, G, P> extends Query.Filter<T, G, P> {
  readonly by: ReadonlyArray<keyof Query.Columns<T, G, P>>
  readonly aggrs?: Aggregates<Query.Columns<T, G, P>>
  readonly having?: Where.Where<Named<Query.Columns<T, G, P>, P>>
  readonly orders?: ReadonlyArray<Query.Order<keyof Named<Query.Columns<T, G, P>, P>>>
  readonly limit?: number | undefined
  readonly offset?: number | undefined
}

/** What `aggregate` gives, or one row of `group`. All but the counts are null when there is nothing to aggregate. */
export type Result<T extends Table.Any, G, P> = Simplify<
  Grouped<Query.Columns<T, G, P>, P> & Values<Query.Columns<T, G, P>, Asked<P>>
>
