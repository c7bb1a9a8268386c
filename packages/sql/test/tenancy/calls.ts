import { Column, type Database, Migration, Model, Relation, Table, Transaction, Where } from "@varve/sql"
import { Effect, Schema, Stream } from "effect"

const User = Table.make("users", { name: Schema.String, score: Schema.Int })
const Post = Table.make("posts", { title: Schema.String, stars: Schema.Int, authorId: Schema.Int })
const Tag = Table.make("tags", { code: Schema.String, uses: Schema.Int }, { key: "code" })
const PostTag = Table.make(
  "post_tags",
  { postId: Schema.Int, code: Schema.String },
  { key: ["postId", "code"], deleted: false },
)
const Level = Table.make("levels", { stars: Schema.Int }, { managed: false, key: "stars" })

/** There are no foreign keys, so that a row can point at another tenant's and a join has something to leak. */
export const schema = Migration.module("blog", [
  {
    version: 1,
    update: [
      Migration.createTable("users", { name: Column.text({ unique: true }), score: Column.integer() }),
      Migration.createTable("posts", { title: Column.text(), stars: Column.integer(), authorId: Column.bigint() }),
      Migration.createTable("tags", { code: Column.text(), uses: Column.integer() }, { key: "code" }),
      Migration.createTable(
        "post_tags",
        { postId: Column.bigint(), code: Column.text() },
        { key: ["postId", "code"], deleted: false },
      ),
      Migration.createTable("levels", { stars: Column.integer() }, { managed: false, key: "stars" }),
      Migration.sql("insert into levels select generate_series(0, 3)"),
    ],
  },
])

const relations = Relation.graph(
  Relation.of(User, { posts: Relation.hasMany(Post, "authorId", { orders: ["id"] }) }),
  Relation.of(Post, {
    author: Relation.belongsTo(User, "authorId"),
    tags: Relation.belongsToMany(Tag, { through: PostTag, from: "postId", to: "code", orders: ["code"] }),
  }),
  Relation.of(Level, { posts: Relation.hasMany(Post, "stars", { orders: ["id"] }) }),
)

export const Users = Model.make(User, { relations })
const Posts = Model.make(Post, { relations })
const Tags = Model.make(Tag)
const Levels = Model.make(Level, { relations })

/** The arguments of a call. An id is as likely to be the other tenant's, and both tenants use the same words. */
export interface Input {
  readonly userId: number
  readonly postId: number
  readonly word: string
  readonly n: number
  readonly otherTenant: string
}

type Calls = Record<string, (input: Input) => Effect.Effect<unknown, { readonly _tag: string }, Database.Database>>

export const reads: Calls = {
  get: ({ userId }) => Users.get({ id: userId }),
  getByUnique: ({ word }) => Users.get({ name: word }),
  getByNaturalKey: ({ word }) => Tags.getOrFail({ code: word }),
  mget: ({ postId, n }) => Posts.mget([postId, postId + n, 1]),
  select: ({ n, word }) =>
    Posts.select({ where: { _or_: { stars: n, title: word } }, orders: ["id"], deleted: "include" }),
  selectNegated: ({ n }) =>
    Posts.select({ where: { _not_: { stars: n } }, columns: ["title"], distinct: true, orders: ["title"] }),
  selectByTenant: ({ otherTenant }) =>
    Users.select({ where: { _or_: { tenantId: otherTenant, score: 0 } }, orders: ["id"] }),
  selectAndCount: () => Users.selectAndCount({ orders: ["id"], limit: 2 }),
  page: () => Effect.map(Posts.page({ orders: ["stars"], limit: 3 }), ({ rows }) => rows),
  stream: () => Stream.runCollect(Posts.stream({ orders: ["id"] })),
  count: () => Posts.count(),
  exists: ({ postId }) => Posts.exists({ where: { id: postId } }),
  aggregate: () => Posts.aggregate({ aggrs: { count: "*", sum: "stars", max: "id" } }),
  group: () => Posts.group({ by: ["stars"], aggrs: { count: "*" }, orders: ["stars"] }),
  join: () => Posts.select({ joins: [{ relation: "author" }], columns: ["id", "author.name"], orders: ["id"] }),
  leftJoin: () => Users.count({ joins: [{ model: Posts, type: "left", on: ["score", "stars"] }] }),
  joinThrough: () => Posts.count({ joins: [{ relation: "tags" }] }),
  include: () => Posts.select({ include: { author: true, tags: true }, orders: ["id"] }),
  includeLimited: () => Users.select({ include: { posts: { limit: 1 } }, orders: ["id"] }),
  includeFromGlobal: () => Levels.select({ include: { posts: true }, orders: ["stars"] }),
  countFromGlobal: () => Levels.select({ include: { posts: { count: true } }, orders: ["stars"] }),
  existsFromGlobal: () => Levels.select({ where: { _exists_: { posts: Where.all } }, orders: ["stars"] }),
  subquery: () => Levels.count({ where: { stars: { _in_: Users.subquery({ column: "score" }) } } }),
  correlated: () =>
    Levels.count({ where: { _notExists_: Posts.subquery({ where: { stars: Where.outer("stars") } }) } }),
}

export const writes: Calls = {
  insertUser: ({ word, n }) => Users.insert({ name: word, score: n }),
  insertPost: ({ word, n, userId }) => Posts.insert({ title: word, stars: n, authorId: userId }),
  insertBulk: ({ word, n, userId }) =>
    Posts.insertBulk([0, n].map((stars) => ({ title: word, stars, authorId: userId }))),
  insertNested: ({ word, n }) =>
    Users.insert({ name: `${word}${n}`, score: n, posts: { insert: [{ title: word, stars: n }] } }),
  upsert: ({ word, n }) => Users.upsert({ name: word, score: n }, { conflict: ["name"] }),
  upsertByNaturalKey: ({ word, n }) => Tags.upsert({ code: word, uses: n }),
  update: ({ postId, n }) => Posts.update({ id: postId }, { stars: n }),
  updateAll: ({ word }) => Posts.update(Where.all, { title: word }),
  updateBulk: ({ userId, n }) => Users.updateBulk([{ id: userId, score: n }]),
  updateNested: ({ userId, n }) =>
    Users.update({ id: userId }, { posts: { update: [{ where: { stars: { _gte_: 0 } }, changes: { stars: n } }] } }),
  link: ({ postId, word }) => Posts.update({ id: postId }, { tags: { set: [word] } }),
  increment: ({ word }) => Tags.increment({ code: word }, { uses: 1 }),
  delete: ({ n }) => Posts.delete({ stars: n }),
  deleteBulk: ({ userId }) => Users.deleteBulk([userId]),
  deleteHard: ({ postId }) => Posts.delete({ id: postId }, { hard: true }),
  restore: () => Posts.restore(Where.all),
  purge: () => Posts.purge({ before: new Date("2999-01-01") }),
  transaction: ({ userId, n }) =>
    Transaction.run(Effect.zipRight(Users.update({ id: userId }, { score: n }), Users.count())),
}

/** What a client that names another tenant in its input would cause, were the types not in the way. */
export const forgeries: Calls = {
  forgedInsert: ({ word, userId, otherTenant }) =>
    Posts.insert({ title: word, stars: 0, authorId: userId, tenantId: otherTenant } as never),
  forgedUpdate: ({ word, otherTenant }) => Posts.update(Where.all, { title: word, tenantId: otherTenant } as never),
  forgedUpsert: ({ word, otherTenant }) => Tags.upsert({ code: word, uses: 9, tenantId: otherTenant } as never),
  forgedBulk: ({ userId, otherTenant }) => Users.updateBulk([{ id: userId, score: 9, tenantId: otherTenant } as never]),
}
