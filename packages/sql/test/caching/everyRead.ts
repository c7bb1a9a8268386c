import { Model, Relation, Table } from "@varve/sql"
import { Effect, Schema } from "effect"
import { managed, Post, Posts } from "./harness.js"

const Comment = Table.make("comments", { postId: Schema.Int })
export const Comments = Model.make(Comment, {
  relations: Relation.graph(Relation.of(Comment, { post: Relation.belongsTo(Post, "postId") })),
})

/** The table of `Comments`, with one on each post. */
export const comments = `create table comments (${managed}, post_id int); insert into comments (post_id) values (1), (2)`

/** One read of each kind. */
export const everyRead = Effect.all([
  Posts.get({ id: 1 }),
  Posts.get({ id: 99 }),
  Posts.get({ title: "second" }),
  Posts.mget([2, 98, 1]),
  Posts.select({ where: { stars: 0 } }),
  Posts.select({ columns: ["title"] }),
  Posts.page({ limit: 1 }),
  Posts.count(),
  Posts.exists({ where: { title: "none" } }),
  Posts.aggregate({ aggrs: { sum: "stars" } }),
  Posts.group({ by: ["stars"], aggrs: { count: "*" } }),
  Comments.select({ include: { post: true } }),
])
