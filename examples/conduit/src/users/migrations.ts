import { Column, type Database, Migration } from "@varve/sql"
import { UserModel } from "./tables.js"

/** The history of the users' table. */
export const userMigrations: Migration.Module<Database.Database> = Migration.module(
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
    { version: 2, update: Migration.addColumn("users", "tokenGeneration", Column.integer({ default: 0 })) },
  ],
  { models: [UserModel] },
)
