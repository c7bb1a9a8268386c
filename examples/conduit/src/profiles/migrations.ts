import { Column, type Database, Migration } from "@varve/sql"
import { userMigrations } from "../users/migrations.js"
import { FollowModel } from "./tables.js"

/** The history of the follows' table. */
export const profileMigrations: Migration.Module<Database.Database> = Migration.module(
  "profiles",
  [
    {
      version: 1,
      update: Migration.createTable(
        "follows",
        { followerId: Column.references("users"), followeeId: Column.references("users") },
        { key: ["followerId", "followeeId"], deleted: false },
      ),
    },
  ],
  { dependsOn: [userMigrations], models: [FollowModel] },
)
