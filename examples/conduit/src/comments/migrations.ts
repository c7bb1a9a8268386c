import { Column, type Database, Migration } from "@varve/sql"
import { articleMigrations } from "../articles/migrations.js"
import { CommentModel } from "./tables.js"

/** The history of the comments' table. */
export const commentMigrations: Migration.Module<Database.Database> = Migration.module(
  "comments",
  [
    {
      version: 1,
      update: Migration.createTable(
        "comments",
        {
          body: Column.text(),
          articleId: Column.references("articles", { onDelete: "cascade", index: true }),
          authorId: Column.references("users"),
        },
        { deleted: false },
      ),
    },
  ],
  { dependsOn: [articleMigrations], models: [CommentModel] },
)
