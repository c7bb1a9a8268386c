import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

/** That one user follows another. */
export const Follow = Table.make(
  "follows",
  { followerId: Schema.Int, followeeId: Schema.Int },
  { key: ["followerId", "followeeId"], deleted: false },
)

/** Reads and writes who follows whom. */
export const FollowModel: Model.Model<typeof Follow> = Model.make(Follow)
