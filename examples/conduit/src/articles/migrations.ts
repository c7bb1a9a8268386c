import { Column, type Database, Migration } from "@varve/sql"
import { userMigrations } from "../users/migrations.js"
import { ArticleModel, FavoriteModel } from "./tables.js"

const articles = Migration.createTable(
  "articles",
  {
    slug: Column.text({ unique: true }),
    title: Column.text(),
    description: Column.text(),
    body: Column.text(),
    authorId: Column.references("users", { index: true }),
  },
  { deleted: false, indexes: [{ columns: ["createdAt", "id"] }] },
)

const favorites = Migration.createTable(
  "favorites",
  {
    articleId: Column.references("articles", { onDelete: "cascade" }),
    userId: Column.references("users", { index: true }),
  },
  { key: ["articleId", "userId"], deleted: false },
)

/** The history of the articles' and the favorites' tables. */
export const articleMigrations: Migration.Module<Database.Database> = Migration.module(
  "articles",
  [{ version: 1, update: [articles, favorites] }],
  {
    dependsOn: [userMigrations],
    models: [ArticleModel, FavoriteModel],
  },
)
