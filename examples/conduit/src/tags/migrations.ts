import { Column, type Database, Migration } from "@varve/sql"
import { articleMigrations } from "../articles/migrations.js"
import { TagModel } from "./tables.js"

/** The history of the tags' table. */
export const tagMigrations: Migration.Module<Database.Database> = Migration.module(
  "tags",
  [
    {
      version: 1,
      update: Migration.createTable(
        "tags",
        { articleId: Column.references("articles", { onDelete: "cascade" }), name: Column.text({ index: true }) },
        { key: ["articleId", "name"], deleted: false },
      ),
    },
  ],
  { dependsOn: [articleMigrations], models: [TagModel] },
)
