import { Column, Migration } from "@varve/sql"
import { UserModel } from "./tables.js"

/** The history of the users' table. */
export const userMigrations = Migration.module(
  "users",
  [
    {
      version: 1,
      update: Migration.createTable("users", {
        username: Column.text({ unique: true }),
        email: Column.text({ unique: true }),
        passwordHash: Column.text(),
        bio: Column.text({ default: "" }),
        image: Column.text({ default: "" }),
      }),
    },
  ],
  { models: [UserModel] },
)
