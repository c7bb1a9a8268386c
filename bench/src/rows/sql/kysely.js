// Aliases in place of the camel-case plugin, which copies each row, and relations by the recipe in Kysely's docs.
// Its PostgreSQL driver has no prepared statements.
import { Kysely, PostgresDialect, sql } from "kysely"
import { jsonArrayFrom, jsonObjectFrom } from "kysely/helpers/postgres"
import { articleAt, likeAt, pageSize, topicAt } from "../../blog/keys.js"
import { poolOf } from "../../blog/pool.js"

const managed = ["id", "tenant_id as tenantId", "deleted", "created_at as createdAt", "updated_at as updatedAt"]
const articleColumns = [...managed, "title", "body", "topic", "stars", "author_id as authorId"]
const likeColumns = [...managed, "article_id as articleId", "user_id as userId"]

const visible = (query) => query.where("tenant_id", "=", "default").where(sql`not deleted`)

const articlesIn = (db) => visible(db.selectFrom("articles").select(articleColumns))

const insertLike = (db, { articleId, userId }) =>
  db.insertInto("likes").values({ article_id: articleId, user_id: userId }).returning(likeColumns).executeTakeFirst()

const relations = (eb) => [
  jsonObjectFrom(visible(eb.selectFrom("users").select(["id", "name"])).whereRef("id", "=", "articles.author_id")).as(
    "author",
  ),
  jsonArrayFrom(
    visible(eb.selectFrom("comments").select(["id", "body"]))
      .whereRef("article_id", "=", "articles.id")
      .orderBy("id"),
  ).as("comments"),
]

export const start = ({ databaseUrl }) => {
  const db = new Kysely({ dialect: new PostgresDialect({ pool: poolOf(databaseUrl) }) })
  // Builders are immutable, so what doesn't change is built once.
  const all = articlesIn(db)
  const page = all.orderBy("id", "desc").limit(pageSize)
  const pageWithRelations = page.select(relations)
  const operations = {
    get: (turn) => all.where("id", "=", articleAt(turn)).executeTakeFirst(),
    select: (turn) => page.where("topic", "=", topicAt(turn)).execute(),
    relations: (turn) => pageWithRelations.where("topic", "=", topicAt(turn)).execute(),
    insert: (turn) => insertLike(db, likeAt(turn)),
    transaction: (turn) =>
      db.transaction().execute(async (tx) => {
        const values = likeAt(turn)
        const article = await articlesIn(tx).where("id", "=", values.articleId).executeTakeFirst()
        const like = await insertLike(tx, values)
        const starred = await visible(tx.updateTable("articles"))
          .set({ stars: sql`stars + 1`, updated_at: sql`now()` })
          .where("id", "=", article.id)
          .returning(articleColumns)
          .executeTakeFirst()
        return { like, starred }
      }),
  }
  return { operations }
}
