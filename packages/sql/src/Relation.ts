/**
 * How tables refer to each other. Relations are a graph over tables, so mutual and nested ones need no annotation.
 *
 * @example
 * ```ts
 * import { Model, Relation, Table } from "@varve/sql"
 * import { Schema } from "effect"
 *
 * const User = Table.make("users", { name: Schema.String })
 * const Post = Table.make("posts", { title: Schema.String, authorId: Schema.Int })
 * const relations = Relation.graph(
 *   Relation.of(User, { posts: Relation.hasMany(Post, "authorId") }),
 *   Relation.of(Post, { author: Relation.belongsTo(User, "authorId") }),
 * )
 * const withAuthors = Model.make(Post, { relations }).select({ include: { author: true } })
 * ```
 */
import type { UnionToIntersection } from "effect/Types"
import { declare, graphOf, merge } from "./internal/relations/graph.js"
import type * as Query from "./Query.js"
import type * as Table from "./Table.js"
import type * as Where from "./Where.js"

/** The key under which a graph carries its type. It exists only for the compiler. */
export declare const TypeId: unique symbol

/** A relation to the table `T`, from the fields `Local` to the fields `Remote`. */
export interface Relation<Kind extends Query.Related["kind"], T extends Table.Any, Local, Remote, O> {
  readonly kind: Kind
  readonly target: T
  readonly local: ReadonlyArray<Local>
  readonly remote: ReadonlyArray<Remote>
  readonly options: O
}

/** The relations of some tables. `G` holds them by table name. */
export interface Graph<out G> {
  readonly [TypeId]: G
}

/** The relations that a graph holds, to annotate a model: `Model.Model<typeof Post, Relation.Of<typeof relations>>`. */
export type Of<G extends Graph<unknown>> = G[typeof TypeId]

type Names<Name> = Name | ReadonlyArray<Name>

type Referenced<O> = O extends { readonly references: Names<infer Name extends string> } ? Name : never

/**
 * How a relation is loaded unless a query says otherwise. A query's `where` is added to this one. The target's own
 * relations aren't known yet, so the names in `include` and `_exists_` are checked when it is first used.
 */
export interface Options<T extends Table.Any> {
  /** Loads it with every read, unless `include` turns it off. */
  readonly autoload?: boolean
  readonly columns?: ReadonlyArray<Table.FieldName<T>>
  readonly where?: Where.Where<Table.Row<T>, Record<string, unknown>>
  readonly orders?: ReadonlyArray<Query.Order<Table.FieldName<T>>>
  readonly limit?: number
  readonly offset?: number
  readonly count?: boolean
  readonly include?: Readonly<Record<string, boolean | object>>
  readonly deleted?: Query.Deleted
}

/** The options of a relation with a foreign key. `Name` is a field of the table that the key refers to. */
export interface KeyOptions<T extends Table.Any, Name> extends Options<T> {
  /** The fields that the foreign key refers to, if not the primary key. */
  readonly references?: Names<Name>
}

/** The options of a relation to one row. */
export interface OneOptions<T extends Table.Any, Name> extends KeyOptions<T, Name> {
  /** Types the row as never null. A read that finds none then fails with `NotFound`. */
  readonly required?: boolean
}

/** The options of `belongsToMany`. */
export interface LinkOptions<T extends Table.Any, Link extends Table.Any> extends Options<T> {
  /** The table of links. */
  readonly through: Table.Like
  /** The link's fields that refer to the table that has this relation. */
  readonly from: Names<Table.FieldName<Link>>
  /** The link's fields that refer to the target. */
  readonly to: Names<Table.FieldName<Link>>
}

/** The row of `target` that this table's `foreignKey` refers to. */
export const belongsTo = <T extends Table.Like, const Local extends string, const O = unknown>(
  target: T,
  foreignKey: Names<Local>,
  options?: Query.Checked<O, OneOptions<Table.Of<T>, Table.FieldName<Table.Of<T>>>>,
): Relation<"belongsTo", Table.Of<T>, NoInfer<Local>, never, NoInfer<O>> =>
  declare("belongsTo", target, foreignKey, options)

/** The row of `target` whose `foreignKey` refers to this table. Of several, it is the first in `orders`. */
export const hasOne = <T extends Table.Like, const Remote extends Table.FieldName<Table.Of<T>>, const O = unknown>(
  target: T,
  foreignKey: Names<Remote>,
  options?: Query.Checked<O, OneOptions<Table.Of<T>, string>>,
): Relation<"hasOne", Table.Of<T>, Referenced<O>, Remote, NoInfer<O>> => declare("hasOne", target, foreignKey, options)

/** The rows of `target` whose `foreignKey` refers to this table. */
export const hasMany = <T extends Table.Like, const Remote extends Table.FieldName<Table.Of<T>>, const O = unknown>(
  target: T,
  foreignKey: Names<Remote>,
  options?: Query.Checked<O, KeyOptions<Table.Of<T>, string>>,
): Relation<"hasMany", Table.Of<T>, Referenced<O>, Remote, NoInfer<O>> =>
  declare("hasMany", target, foreignKey, options)

/** The rows of `target` that a table of links pairs with this table's. */
export const belongsToMany = <T extends Table.Like, const O>(
  target: T,
  options: Query.Checked<O, LinkOptions<Table.Of<T>, O extends { readonly through: infer L } ? Table.Of<L> : never>>,
): Relation<"belongsToMany", Table.Of<T>, never, never, NoInfer<O>> => declare("belongsToMany", target, [], options)

/** Gives a table its relations. The result is a graph, to be used as it is or merged with others. */
export const of = <T extends Table.Any, Rs extends Readonly<Record<string, Query.Related<Table.FieldName<T>>>>>(
  table: T,
  relations: Rs,
): Graph<Record<T["name"], Rs>> => graphOf(table, relations)

/** Merges graphs. Several may add to one table, so each feature can declare the relations that it brings. */
export const graph = <Graphs extends ReadonlyArray<Graph<unknown>>>(
  ...graphs: Graphs
): Graph<UnionToIntersection<Graphs[number][typeof TypeId]>> => merge(graphs)
