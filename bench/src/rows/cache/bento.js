import { sql } from "drizzle-orm"
import { readThrough, redisAlone, twoLayers } from "../../blog/bento.js"
import { connect, selectArticle } from "../../blog/drizzle.js"
import { hotArticleAt } from "../../blog/keys.js"

export const start = ({ databaseUrl, redisUrl, serialize }) => {
  const select = selectArticle(connect(databaseUrl), sql.placeholder("id")).prepare("get")
  const load = async (id) => (await select.execute({ id }))[0]
  const inMemory = readThrough(twoLayers(redisUrl, { serialize }), "articles", load)
  const inRedis = readThrough(redisAlone(redisUrl), "inRedis", load)
  return {
    operations: {
      memory: (turn) => inMemory.readHot(hotArticleAt(turn)),
      redis: (turn) => inRedis.readHot(hotArticleAt(turn)),
    },
    lookups: () => ({ ...inMemory.lookups(), ...inRedis.lookups() }),
  }
}
