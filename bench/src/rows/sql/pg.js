// Named statements, and one round trip for a page with its relations.
import { articleAt, likeAt, pageSize, topicAt } from "../../blog/keys.js"
import { poolOf } from "../../blog/pool.js"

const managed = `id, tenant_id as "tenantId", deleted, created_at as "createdAt", updated_at as "updatedAt"`
const article = `${managed}, title, body, topic, stars, author_id as "authorId"`
const visible = `tenant_id = $1 and not deleted`
const page = `from articles where ${visible} and topic = $2 order by id desc limit ${pageSize}`

const texts = {
  get: `select ${article} from articles where ${visible} and id = $2`,
  select: `select ${article} ${page}`,
  relations: `select ${article},
    (select json_build_object('id', id, 'name', name) from users where ${visible} and id = articles.author_id) as author,
    (select coalesce(json_agg(json_build_object('id', id, 'body', body) order by id), '[]')
      from comments where ${visible} and article_id = articles.id) as comments
    ${page}`,
  insert: `insert into likes (tenant_id, article_id, user_id) values ($1, $2, $3)
    returning ${managed}, article_id as "articleId", user_id as "userId"`,
  star: `update articles set stars = stars + 1, updated_at = now() where ${visible} and id = $2 returning ${article}`,
}

const run = (client, name, ...values) => client.query({ name, text: texts[name], values: ["default", ...values] })

export const start = ({ databaseUrl }) => {
  const pool = poolOf(databaseUrl)
  const operations = {
    get: async (turn) => (await run(pool, "get", articleAt(turn))).rows[0],
    select: async (turn) => (await run(pool, "select", topicAt(turn))).rows,
    relations: async (turn) => (await run(pool, "relations", topicAt(turn))).rows,
    insert: async (turn) => {
      const { articleId, userId } = likeAt(turn)
      return (await run(pool, "insert", articleId, userId)).rows[0]
    },
    transaction: async (turn) => {
      const { articleId, userId } = likeAt(turn)
      const client = await pool.connect()
      try {
        await client.query("begin")
        const [article] = (await run(client, "get", articleId)).rows
        const [like] = (await run(client, "insert", articleId, userId)).rows
        const [starred] = (await run(client, "star", article.id)).rows
        await client.query("commit")
        return { like, starred }
      } catch (error) {
        await client.query("rollback")
        throw error
      } finally {
        client.release()
      }
    },
  }
  return { operations }
}
