import { Transaction } from "@varve/sql"
import { Effect } from "effect"
import { articleAt, likeAt, pageSize, topicAt } from "../../blog/keys.js"
import { Articles, Likes, storage } from "../../blog/varve.js"
import { fiberDriver } from "../../contestant/fibers.js"

const like = Effect.fnUntraced(function* (values) {
  const article = yield* Articles.getOrFail({ id: values.articleId })
  const like = yield* Likes.insert(values)
  const [starred] = yield* Articles.increment({ id: article.id }, { stars: 1 })
  return { like, starred }
})

const operations = {
  get: (turn) => Articles.getOrFail({ id: articleAt(turn) }),
  select: (turn) => Articles.select({ where: { topic: topicAt(turn) }, orders: [["id", "desc"]], limit: pageSize }),
  relations: (turn) =>
    Articles.select({
      where: { topic: topicAt(turn) },
      orders: [["id", "desc"]],
      limit: pageSize,
      include: { author: { columns: ["id", "name"] }, comments: { columns: ["id", "body"], orders: ["id"] } },
    }),
  insert: (turn) => Likes.insert(likeAt(turn)),
  transaction: (turn) => Transaction.run(like(likeAt(turn))),
}

export const start = async (settings) => ({ operations, driver: await fiberDriver(storage(settings)) })
