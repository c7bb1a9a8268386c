// Fastify with schemas on prepared Drizzle, which takes one statement for each request, with or without BentoCache.
import { desc, eq, sql } from "drizzle-orm"
import Fastify from "fastify"
import { readThrough, twoLayers } from "../../blog/bento.js"
import { articles, connect, starArticle, users, visible } from "../../blog/drizzle.js"
import { pageSize } from "../../blog/keys.js"
import { integer, object, string } from "../../contestant/jsonSchema.js"
import { serveFastify } from "../../contestant/serveFastify.js"

const summary = {
  id: integer,
  title: string,
  topic: string,
  stars: integer,
  createdAt: { ...string, format: "date-time" },
}
const detail = { ...summary, body: string, author: object({ id: integer, name: string }) }
const params = object({ id: integer })

const columns = Object.fromEntries(Object.keys(summary).map((name) => [name, articles[name]]))

const uncached = (db) => {
  const find = db
    .select({ ...columns, body: articles.body, author: { id: users.id, name: users.name } })
    .from(articles)
    .leftJoin(users, visible(users, eq(users.id, articles.authorId)))
    .where(visible(articles, eq(articles.id, sql.placeholder("id"))))
    .prepare("find")
  const list = db
    .select(columns)
    .from(articles)
    .where(visible(articles, eq(articles.topic, sql.placeholder("topic"))))
    .orderBy(desc(articles.id))
    .limit(pageSize)
    .prepare("list")
  const star = starArticle(db, sql.placeholder("id")).prepare("star")
  return {
    find: async (id) => (await find.execute({ id }))[0] ?? null,
    list: (topic) => list.execute({ topic }),
    star: async (id) => (await star.execute({ id }))[0],
    lookups: () => ({}),
  }
}

/** A write deletes just the two keys that it can change, which takes knowing every query. */
const cached = (store, redisUrl) => {
  const cache = twoLayers(redisUrl)
  const [details, lists] = [readThrough(cache, "articles", store.find), readThrough(cache, "lists", store.list)]
  return {
    find: details.read,
    list: lists.read,
    star: async (id) => {
      const article = await store.star(id)
      if (article) await cache.deleteMany({ keys: [details.keyOf(id), lists.keyOf(article.topic)] })
      return article
    },
    lookups: () => ({ ...details.lookups(), ...lists.lookups() }),
  }
}

const notFound = (reply) => reply.code(404).send({ message: "No such article." })

export const start = async ({ databaseUrl, redisUrl, isCached }) => {
  const direct = uncached(connect(databaseUrl))
  const store = isCached ? cached(direct, redisUrl) : direct
  const app = Fastify()
    .get(
      "/articles/:id",
      { schema: { params, response: { 200: object(detail) } } },
      async (request, reply) => (await store.find(request.params.id)) ?? notFound(reply),
    )
    .get(
      "/articles",
      {
        schema: {
          querystring: object({ topic: string }),
          response: { 200: { type: "array", items: object(summary) } },
        },
      },
      async (request) => store.list(request.query.topic),
    )
    .post(
      "/articles/:id/stars",
      { schema: { params, response: { 200: object(summary) } } },
      async (request, reply) => (await store.star(request.params.id)) ?? notFound(reply),
    )
  return { ...(await serveFastify(app)), lookups: store.lookups }
}
