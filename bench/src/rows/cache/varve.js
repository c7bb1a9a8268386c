import { Model } from "@varve/sql"
import { Effect, Option } from "effect"
import { hotArticleAt } from "../../blog/keys.js"
import { Article, Articles, lookupsOf, storage } from "../../blog/varve.js"
import { fiberDriver } from "../../contestant/fibers.js"

const InRedis = Model.make(Article, { name: "inRedis", cache: { entity: { mode: "redis" } } })

const operations = {
  memory: (turn) => Articles.get({ id: hotArticleAt(turn) }),
  redis: (turn) => InRedis.get({ id: hotArticleAt(turn) }),
}

export const start = async (settings) => {
  const driver = await fiberDriver(storage(settings))
  return {
    operations,
    // The Option is opened only for the comparison of answers.
    driver: { ...driver, once: (get, turn) => driver.once(() => Effect.map(get(turn), Option.getOrUndefined)) },
    lookups: () => lookupsOf(["articles.entity", "inRedis.entity"]),
  }
}
