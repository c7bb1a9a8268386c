import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

const fields = {
  username: Schema.String,
  email: Schema.String,
  passwordHash: Schema.String,
  /** Counts the changes of password. A token is good only for the count at which it was issued. */
  tokenGeneration: Schema.Int,
  bio: Schema.String,
  image: Schema.String,
}

const options = { defaulted: ["tokenGeneration", "bio", "image"] } as const

/** An account. */
export const User: Table.Table<"users", typeof fields, typeof options> = Table.make("users", fields, options)

/** An account's row. */
export type User = Table.Row<typeof User>

/** Reads and writes accounts. */
export const UserModel: Model.Model<typeof User> = Model.make(User)
