import { Model, Relation, Table } from "@varve/sql"
import { Schema } from "effect"
import { User } from "../users/tables.js"

const fields = { body: Schema.String, articleId: Schema.Int, authorId: Schema.Int }
const options = { deleted: false } as const

/** A comment on an article. */
export const Comment: Table.Table<"comments", typeof fields, typeof options> = Table.make("comments", fields, options)

const relations = Relation.of(Comment, { author: Relation.belongsTo(User, "authorId", { required: true }) })

/** Reads and writes comments. */
export const CommentModel: Model.Model<typeof Comment, Relation.Of<typeof relations>> = Model.make(Comment, {
  relations,
})
