import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

const fields = { articleId: Schema.Int, name: Schema.String }
const options = { key: ["articleId", "name"], deleted: false } as const

/** One tag on one article. */
export const Tag: Table.Table<"tags", typeof fields, typeof options> = Table.make("tags", fields, options)

/** Reads and writes tags. */
export const TagModel: Model.Model<typeof Tag> = Model.make(Tag)
