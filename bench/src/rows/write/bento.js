import { eq, sql } from "drizzle-orm"
import { readThrough, twoLayers } from "../../blog/bento.js"
import { articles, connect, selectArticle, visible } from "../../blog/drizzle.js"
import { articleAt } from "../../blog/keys.js"

export const start = ({ databaseUrl, redisUrl }) => {
  const db = connect(databaseUrl)
  const select = selectArticle(db, sql.placeholder("id")).prepare("get")
  const update = db
    .update(articles)
    .set({ stars: sql.placeholder("stars"), updatedAt: sql`now()` })
    .where(visible(articles, eq(articles.id, sql.placeholder("id"))))
    .returning()
    .prepare("update")

  const cache = twoLayers(redisUrl)
  const cached = readThrough(cache, "articles", async (id) => (await select.execute({ id }))[0])
  const operations = {
    read: (turn) => cached.read(articleAt(turn)),
    update: async (turn) => {
      const id = articleAt(turn)
      const rows = await update.execute({ id, stars: turn })
      await cache.delete({ key: cached.keyOf(id) })
      return rows
    },
  }
  return { operations }
}
