// The blog in Drizzle.
import { and, eq, not, relations, sql } from "drizzle-orm"
import { drizzle } from "drizzle-orm/node-postgres"
import { bigint, boolean, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core"
import { poolOf } from "./pool.js"

const reference = (name) => bigint(name, { mode: "number" }).notNull()

const managed = () => ({
  id: reference("id").primaryKey().generatedByDefaultAsIdentity(),
  tenantId: text("tenant_id").notNull().default("default"),
  deleted: boolean().notNull().default(false),
  createdAt: timestamp("created_at", { withTimezone: true }).notNull().defaultNow(),
  updatedAt: timestamp("updated_at", { withTimezone: true }).notNull().defaultNow(),
})

export const users = pgTable("users", { ...managed(), name: text().notNull() })
export const comments = pgTable("comments", {
  ...managed(),
  articleId: reference("article_id"),
  body: text().notNull(),
})
export const likes = pgTable("likes", {
  ...managed(),
  articleId: reference("article_id"),
  userId: reference("user_id"),
})
export const articles = pgTable("articles", {
  ...managed(),
  title: text().notNull(),
  body: text().notNull(),
  topic: text().notNull(),
  stars: integer().notNull(),
  authorId: reference("author_id"),
})

const schema = {
  users,
  comments,
  articles,
  articleRelations: relations(articles, ({ one, many }) => ({
    author: one(users, { fields: [articles.authorId], references: [users.id] }),
    comments: many(comments),
  })),
  commentRelations: relations(comments, ({ one }) => ({
    article: one(articles, { fields: [comments.articleId], references: [articles.id] }),
  })),
}

export const connect = (databaseUrl) => drizzle(poolOf(databaseUrl), { schema })

/** Adds the conditions that Varve puts on every statement. */
export const visible = (table, condition) => and(eq(table.tenantId, "default"), not(table.deleted), condition)

export const selectArticle = (db, id) =>
  db
    .select()
    .from(articles)
    .where(visible(articles, eq(articles.id, id)))

export const starArticle = (db, id) =>
  db
    .update(articles)
    .set({ stars: sql`${articles.stars} + 1`, updatedAt: sql`now()` })
    .where(visible(articles, eq(articles.id, id)))
    .returning()
