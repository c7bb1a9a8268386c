import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

/** One tag on one article. */
export const Tag = Table.make(
  "tags",
  { articleId: Schema.Int, name: Schema.String },
  { key: ["articleId", "name"], deleted: false },
)

/** Reads and writes tags. */
export const TagModel: Model.Model<typeof Tag> = Model.make(Tag)
