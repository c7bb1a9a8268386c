import { expect } from "@effect/vitest"
import { Model, Relation, Where } from "@varve/sql"
import { Effect, Schema } from "effect"
import { Post, Posts, PostTag, PostTags, rows, tables, Tag, User } from "./blog.js"
import { pluck, refusal, suite } from "./harness.js"

const links = { through: PostTag, from: "postId", to: "tagId" } as const
const relations = Relation.graph(
  Relation.of(User, {
    latest: Relation.hasOne(Post, "authorId", { orders: [["id", "desc"]] }),
    top: Relation.hasMany(Post, "authorId", { orders: [["stars", "desc"]], limit: 1 }),
    trash: Relation.hasMany(Post, "authorId", { deleted: "only" }),
  }),
  Relation.of(Post, {
    firstTag: Relation.belongsToMany(Tag, { ...links, limit: 1 }),
    byline: Relation.belongsTo(User, "authorId", { columns: ["name"] }),
    retired: Relation.belongsToMany(Tag, { ...links, deleted: "only" }),
  }),
)
const Authors = Model.make(User, { relations })
const Articles = Model.make(Post, { relations })

suite(tables + rows)("the rows that a relation hides", (it) => {
  it.effect("stay hidden when a query's limit is undefined", () =>
    Effect.gen(function* () {
      const { top } = yield* Authors.getOrFail({ id: 1 }, { include: { top: { limit: undefined } } })
      expect(top).toMatchObject([{ stars: 60 }])
    }),
  )

  it.effect("have the declared columns in the row's schema too, when a query's are undefined", () =>
    Effect.gen(function* () {
      const shape = { columns: ["id"], include: { byline: { columns: undefined } } } as const
      const encoded = yield* Schema.encode(Articles.schema(shape))(yield* Articles.getOrFail({ id: 1 }, shape))
      expect(encoded).toStrictEqual({ id: 1, byline: { name: "Ann" } })
    }),
  )

  it.effect("by an order or a limit are out of a nested write's reach", () =>
    Effect.gen(function* () {
      for (const call of [
        Effect.asVoid(Authors.update({ id: 1 }, { latest: { delete: true } })),
        Effect.asVoid(Authors.update({ id: 1 }, { latest: { update: { title: "x" } } })),
        Effect.asVoid(Authors.update({ id: 1 }, { top: { delete: Where.all } })),
        Effect.asVoid(Articles.update({ id: 1 }, { firstTag: { set: [] } })),
      ]) {
        expect(yield* refusal(call)).toMatch(/^InvalidQuery.*picks its rows by (orders|limit)/)
      }
      yield* Authors.update({ id: 1 }, { latest: { insert: { title: "New" } } })
      expect(yield* Posts.count({ where: { authorId: 1 } })).toBe(4)
    }),
  )

  it.effect("by showing only deleted ones are out of a nested write's reach", () =>
    Effect.gen(function* () {
      yield* Authors.update(
        { id: 2 },
        { trash: { delete: Where.all, update: [{ where: Where.all, changes: { views: 7 } }] } },
      )
      expect(yield* Posts.select({ where: { authorId: 2 }, deleted: "include", orders: ["id"] })).toMatchObject([
        { deleted: false, views: 0 },
        { deleted: true, views: 7 },
      ])
      yield* Articles.update({ id: 1 }, { retired: { set: [] } })
      expect(yield* pluck("tagId")(PostTags.select({ where: { postId: 1 }, orders: ["tagId"] }))).toEqual([1, 2])
    }),
  )
})
