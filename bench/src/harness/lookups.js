import { sum } from "./statistics.js"

/** The share of each cache's lookups that each source answered, over some rounds. Counts are keyed `cache/source`. */
export const sharesOf = (rounds) => {
  const totals = [...new Set(rounds.flatMap(({ lookups }) => Object.keys(lookups)))].map((key) => {
    const [cache, source] = key.split("/")
    return { cache, source, count: sum(rounds.map(({ lookups }) => lookups[key] ?? 0)) }
  })
  return totals.map(({ cache, source, count }) => ({
    cache,
    source,
    share: count / sum(totals.filter((other) => other.cache === cache).map((other) => other.count)),
  }))
}
