import { Model, Relation, Table } from "@varve/sql"
import { Schema } from "effect"
import { User } from "../users/tables.js"

/** A comment on an article. */
export const Comment = Table.make(
  "comments",
  { body: Schema.String, articleId: Schema.Int, authorId: Schema.Int },
  { deleted: false },
)

const relations = Relation.of(Comment, { author: Relation.belongsTo(User, "authorId", { required: true }) })

/** Reads and writes comments. */
export const CommentModel = Model.make(Comment, { relations })
