import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

/** An account. */
export const User = Table.make(
  "users",
  {
    username: Schema.String,
    email: Schema.String,
    passwordHash: Schema.String,
    bio: Schema.String,
    image: Schema.String,
  },
  { defaulted: ["bio", "image"] },
)

/** An account's row. */
export type User = Table.Row<typeof User>

/** Reads and writes accounts. */
export const UserModel: Model.Model<typeof User> = Model.make(User)
