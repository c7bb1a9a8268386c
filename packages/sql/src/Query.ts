/** The parameters of a model's reads, and the rows that they give. This module has only types. */
import type { Fragment } from "@effect/sql/Statement"
import type { Simplify } from "effect/Types"
import type * as ModelCache from "./ModelCache.js"
import type * as Table from "./Table.js"
import type * as Where from "./Where.js"

/**
 * Infers `P` from an argument, and then checks the argument against `Shape` alone. A plain `P extends Shape` would
 * let a mistyped key pass beside a right one. `Shape` goes through an `infer` so that the compiler can't see it until
 * `P` is known: exploring it before that takes many times as long as the check itself.
 */
export type Checked<P, Shape> = [P] extends [never]
  ? P
  : [P, Shape] extends [unknown, infer Known extends object]
    ? Known
    : never

/** A sort key: a column, with a direction and a place for nulls if the defaults won't do. */
export type Order<Name> =
  Name | readonly [column: Name | Fragment, direction?: "asc" | "desc", nulls?: "nulls first" | "nulls last"]

/** A row lock, held until the transaction ends. */
export type Lock =
  "update" | "share" | { readonly mode: "update" | "share"; readonly skipLocked?: boolean; readonly noWait?: boolean }

/** Whether soft-deleted rows count. By default they don't. */
export type Deleted = "include" | "only" | undefined

/** What every read takes. */
export interface Options {
  readonly deleted?: Deleted
  /** `false` goes past both caches; `{ entity: false }` or `{ query: false }` past one. */
  readonly cache?: ModelCache.Bypass
  /** The tables that this query's SQL fragments read. Without it, a query with a fragment is not cached. */
  readonly reads?: ReadonlyArray<Table.Like | string>
}

/** A relation, as queries see it. `Local` names the fields that it needs of the table that has it. */
export interface Related<Local = string> {
  readonly kind: "hasOne" | "belongsTo" | "hasMany" | "belongsToMany"
  readonly target: Table.Any
  readonly local: ReadonlyArray<Local>
  readonly options: unknown
}

type Get<P, K extends string, Otherwise = unknown> = K extends keyof P ? NonNullable<P[K]> : Otherwise

/** The declared relations of a table, and those that `with` adds for one query. */
export type Relations<T extends Table.Any, G, P> = Where.RelationsOf<T, G> & Get<P, "with">

type TargetOf<Rs, Name> = Name extends keyof Rs ? (Rs[Name] extends Related ? Rs[Name]["target"] : never) : never

type Joining<T extends Table.Any, Name, J> = {
  name: Get<J, "as", Name>
  table: T
  absent: J extends { readonly type: "left" } ? null : never
}

type JoinOf<J, Rs, G, Earlier> = J extends { readonly model: infer M }
  ? Joining<Table.Of<M>, Table.Of<M>["name"], J>
  : J extends { readonly relation: `${infer From}.${infer Name}` }
    ? Earlier extends { name: From; table: infer T extends Table.Any }
      ? Joining<TargetOf<Where.RelationsOf<T, G>, Name>, Name, J>
      : never
    : J extends { readonly relation: infer Name extends keyof Rs }
      ? Joining<TargetOf<Rs, Name>, Name, J>
      : never

type Joined<Js, Rs, G, Earlier = never> = Js extends readonly [infer J, ...infer Rest]
  ? Joined<Rest, Rs, G, Earlier | JoinOf<J, Rs, G, Earlier>>
  : Earlier

type Side = "Type" | "Encoded"

type JoinedEntries<J, S extends Side> = J extends {
  name: infer Name extends string
  table: infer T extends Table.Any
  absent: infer Null
}
  ? {
      [K in keyof T[typeof Table.TypeId][S] & string]: [`${Name}.${K}`, T[typeof Table.TypeId][S][K] | Null]
    }[keyof T[typeof Table.TypeId][S] & string]
  : never

/** The columns that a query can name: its table's, and those of its joins, such as `"author.name"`. */
export type Columns<T extends Table.Any, G, P, S extends Side = "Type"> = P extends { readonly joins: infer Js }
  ? T[typeof Table.TypeId][S] & {
      readonly [E in JoinedEntries<Joined<Js, Relations<T, G, P>, G>, S> as E[0]]: E[1]
    }
  : T[typeof Table.TypeId][S]

/** What both sorts of join take. `where` is on the joined table's own fields, and is part of the ON clause. */
export interface JoinOptions<T extends Table.Any, G> {
  readonly type?: "inner" | "left"
  /** The prefix of its columns. By default it is the relation's name, or the table's. */
  readonly as?: string
  readonly where?: Where.For<T, G>
  readonly deleted?: Deleted
}

type RelationPaths<J, G> = J extends { name: infer Name extends string; table: infer T extends Table.Any }
  ? `${Name}.${keyof Where.RelationsOf<T, G> & string}`
  : never

type Join<J, T extends Table.Any, G, P, All> = J extends { readonly model: infer M }
  ? JoinOptions<Table.Of<M>, G> & {
      readonly model: Table.Like
      readonly on: readonly [column: keyof Columns<T, G, P>, joinedField: Table.FieldName<Table.Of<M>>]
    }
  : JoinOptions<Extract<JoinOf<J, Relations<T, G, P>, G, All>, { table: Table.Any }>["table"], G> & {
      readonly relation: keyof Relations<T, G, P> | RelationPaths<All, G>
    }

type Joins<Js, T extends Table.Any, G, P> =
  Js extends ReadonlyArray<unknown>
    ? { readonly [I in keyof Js]: Join<Js[I], T, G, P, Joined<Js, Relations<T, G, P>, G>> }
    : ReadonlyArray<unknown>

/** Which rows a query is about. */
export interface Filter<T extends Table.Any, G, P> extends Options {
  readonly where?: Where.Where<Columns<T, G, P>, Relations<T, G, P>, G>
  readonly joins?: Joins<Get<P, "joins", []>, T, G, P>
}

/** What each row holds. */
export interface Shape<T extends Table.Any, G, P> {
  readonly columns?: ReadonlyArray<keyof Columns<T, G, P>>
  /** The relations to load. `false` turns off one that has `autoload`. */
  readonly include?: Include<Relations<T, G, P>, G, Get<P, "include">>
  /** Relations that are declared and loaded for this query alone. */
  readonly with?: { readonly [name: string]: Related<Table.FieldName<T>> }
}

/** The relations to load, each with `true` or with its own parameters. */
export type Include<Rs, G, I> = [keyof Rs] extends [never]
  ? { readonly [name: string]: "This table has no relations. Declare them, and pass the graph to Model.make" }
  : { readonly [K in keyof Rs]?: boolean | RelationParams<TargetOf<Rs, K>, G, Exclude<Get<I, K & string>, boolean>> }

/** How one relation is loaded. `limit` and `offset` count per parent. */
export interface RelationParams<T extends Table.Any, G, P> extends Shape<T, G, P> {
  readonly where?: Where.Where<Table.Row<T>, Relations<T, G, P>, G>
  readonly orders?: ReadonlyArray<Order<Table.FieldName<T>>>
  readonly limit?: number | undefined
  readonly offset?: number | undefined
  /** Gives the number of rows in place of the rows. */
  readonly count?: boolean
  readonly deleted?: Deleted
}

/** What `get` and `mget` take besides the key. */
export interface GetParams<T extends Table.Any, G, P> extends Shape<T, G, P>, Options {
  readonly lock?: Lock
}

/** What `select` takes. */
export interface SelectParams<T extends Table.Any, G, P> extends Filter<T, G, P>, GetParams<T, G, P> {
  readonly distinct?: boolean
  readonly orders?: ReadonlyArray<Order<keyof Columns<T, G, P>>>
  readonly limit?: number | undefined
  readonly offset?: number | undefined
}

/** What `count` takes. With `distinct`, it counts the different values of `columns`. */
export interface CountParams<T extends Table.Any, G, P> extends Filter<T, G, P> {
  readonly distinct?: boolean
  readonly columns?: ReadonlyArray<keyof Columns<T, G, P>>
}

/** What `page` takes. The key is added to `orders`, so that no two rows tie. */
export interface PageParams<T extends Table.Any, G, P> extends Filter<T, G, P>, Shape<T, G, P> {
  readonly orders?: ReadonlyArray<Order<keyof Columns<T, G, P>>>
  readonly limit: number
  /** The `next` of the page before. */
  readonly after?: string | null | undefined
}

/** One keyset page. `next` is null on the last. */
export interface Page<Row> {
  readonly rows: ReadonlyArray<Row>
  readonly next: string | null
}

type Own<T extends Table.Any, G, P, S extends Side> = P extends { readonly columns: ReadonlyArray<infer Name> }
  ? Pick<Columns<T, G, P, S>, Name & keyof Columns<T, G, P, S>>
  : "columns" extends keyof P
    ? Partial<T[typeof Table.TypeId][S]>
    : T[typeof Table.TypeId][S]

/** An autoloaded relation is not loaded again beneath itself, so `Above` holds those on the way here. */
type LoadedNames<Rs, P, Table extends string, Above> = {
  [K in keyof Rs & string]: K extends keyof Get<P, "include">
    ? Get<P, "include">[K] extends false
      ? never
      : K
    : K extends keyof Get<P, "with">
      ? K
      : Rs[K] extends { readonly options: { readonly autoload: true } }
        ? `${Table}.${K}` extends Above
          ? never
          : K
        : never
}[keyof Rs & string]

type Loaded<R extends Related, G, P, S extends Side, Above> = P extends { readonly count: true }
  ? number
  : R["kind"] extends "hasMany" | "belongsToMany"
    ? ReadonlyArray<Row<R["target"], G, P, S, Above>>
    : Row<R["target"], G, P, S, Above> | (P extends { readonly required: true } ? never : null)

type Asked<R, G, Choice, S extends Side, Above> = R extends Related
  ? Choice extends false
    ? undefined
    : Loaded<R, G, Choice extends object ? Omit<R["options"], keyof Choice> & Choice : R["options"], S, Above>
  : never

/** The row that the parameters `P` give: narrowed by `columns`, and extended by `include`, `with` and `autoload`. */
export type Row<T extends Table.Any, G, P, S extends Side = "Type", Above = never> =
  LoadedNames<Relations<T, G, P>, P, T["name"], Above> extends infer Names extends keyof Relations<T, G, P> & string
    ? Simplify<
        Own<T, G, P, S> & {
          readonly [K in Names]: Asked<
            Relations<T, G, P>[K],
            G,
            Get<Get<P, "include">, K, true>,
            S,
            Above | `${T["name"]}.${K}`
          >
        }
      >
    : never

/** The columns that a subquery's `where` names with `Where.outer`. */
export type OuterNames<W, Depth extends ReadonlyArray<0> = []> =
  W extends Where.Outer<infer Name>
    ? Name
    : W extends Fragment | Date | Uint8Array | string | { readonly [Where.TypeId]: unknown }
      ? never
      : Depth["length"] extends 6
        ? never
        : W extends ReadonlyArray<infer Item>
          ? OuterNames<Item, [...Depth, 0]>
          : W extends object
            ? OuterNames<W[keyof W], [...Depth, 0]>
            : never
