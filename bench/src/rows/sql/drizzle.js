// Prepared, as Drizzle's docs advise for speed, or built on each call, as it is mostly written.
import { desc, eq, sql } from "drizzle-orm"
import { articles, connect, likes, selectArticle, starArticle, visible } from "../../blog/drizzle.js"
import { articleAt, likeAt, pageSize, topicAt } from "../../blog/keys.js"

const builders = {
  get: (db, { id }) => selectArticle(db, id),
  select: (db, { topic }) =>
    db
      .select()
      .from(articles)
      .where(visible(articles, eq(articles.topic, topic)))
      .orderBy(desc(articles.id))
      .limit(pageSize),
  relations: (db, { topic }) =>
    db.query.articles.findMany({
      where: (article) => visible(article, eq(article.topic, topic)),
      orderBy: (article) => desc(article.id),
      limit: pageSize,
      with: {
        author: { columns: { id: true, name: true } },
        comments: { columns: { id: true, body: true }, where: (comment) => visible(comment), orderBy: ({ id }) => id },
      },
    }),
  insert: (db, { articleId, userId }) => db.insert(likes).values({ articleId, userId }).returning(),
  star: (db, { id }) => starArticle(db, id),
}

const placeholders = Object.fromEntries(
  ["id", "topic", "articleId", "userId"].map((name) => [name, sql.placeholder(name)]),
)

const prepared = (db) => {
  const statements = Object.fromEntries(
    Object.entries(builders).map(([name, build]) => [name, build(db, placeholders).prepare(name)]),
  )
  return {
    run: (name, values) => statements[name].execute(values),
    // A prepared query belongs to the pool, so a transaction builds its own. The name still spares PostgreSQL a plan.
    runIn: (tx, name, values) => builders[name](tx, values).prepare(name).execute(),
  }
}

const unprepared = (db) => ({
  run: (name, values) => builders[name](db, values).execute(),
  runIn: (tx, name, values) => builders[name](tx, values).execute(),
})

export const start = ({ databaseUrl, isPrepared }) => {
  const db = connect(databaseUrl)
  const { run, runIn } = isPrepared ? prepared(db) : unprepared(db)
  const operations = {
    get: async (turn) => (await run("get", { id: articleAt(turn) }))[0],
    select: (turn) => run("select", { topic: topicAt(turn) }),
    relations: (turn) => run("relations", { topic: topicAt(turn) }),
    insert: async (turn) => (await run("insert", likeAt(turn)))[0],
    transaction: (turn) =>
      db.transaction(async (tx) => {
        const values = likeAt(turn)
        const [article] = await runIn(tx, "get", { id: values.articleId })
        const [like] = await runIn(tx, "insert", values)
        const [starred] = await runIn(tx, "star", { id: article.id })
        return { like, starred }
      }),
  }
  return { operations }
}
