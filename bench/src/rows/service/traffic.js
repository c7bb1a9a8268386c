// The service's requests. Of the reads, four in five are for an article and one is for a topic's newest.
import { Array as Arr, Effect, Random } from "effect"
import { articleAt, articleCount, topicAt, topicCount } from "../../blog/keys.js"

/** Turns a uniform draw into a rank from 0, by Zipf's law: the nth is drawn 1/n as often as the first. */
const zipf = (size) => {
  const bounds = Arr.scan(Arr.range(2, size), 1, (total, rank) => total + 1 / rank)
  return (draw) => {
    let [low, high] = [0, size - 1]
    while (low < high) {
      const middle = (low + high) >> 1
      if (bounds[middle] < draw * bounds[size - 1]) low = middle + 1
      else high = middle
    }
    return low
  }
}

const [articleRank, topicRank] = [zipf(articleCount), zipf(topicCount)]

export const readArticle = (id) => ({ path: `/articles/${id}` })
export const readTopic = (topic) => ({ path: `/articles?topic=${topic}` })
export const starArticle = (id) => ({ method: "POST", path: `/articles/${id}/stars` })

/** Requests, the same for the same seed. Writes fall on the articles that are read most. */
export const traffic = ({ writeShare, count, seed }) => {
  const random = Random.make(seed)
  const request = Effect.zipWith(random.next, random.next, (kind, key) => {
    if (kind < writeShare) return starArticle(articleAt(articleRank(key)))
    const isList = kind > 1 - (1 - writeShare) / 5
    return isList ? readTopic(topicAt(topicRank(key))) : readArticle(articleAt(articleRank(key)))
  })
  return Effect.runSync(Effect.replicateEffect(request, count))
}
