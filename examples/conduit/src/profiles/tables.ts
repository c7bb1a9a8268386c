import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

const fields = { followerId: Schema.Int, followeeId: Schema.Int }
const options = { key: ["followerId", "followeeId"], deleted: false } as const

/** That one user follows another. */
export const Follow: Table.Table<"follows", typeof fields, typeof options> = Table.make("follows", fields, options)

/** Reads and writes who follows whom. */
export const FollowModel: Model.Model<typeof Follow> = Model.make(Follow)
