// A whole service over HTTP: an article with its author, a filtered list, and a share of writes.
import { Array as Arr, Effect } from "effect"
import { articleAt, articleCount, topicAt } from "../../blog/keys.js"
import { BenchFailed } from "../../harness/BenchFailed.js"
import { httpCase } from "../../harness/cases.js"
import { send } from "../../harness/request.js"
import { countStaleReads } from "./staleness.js"
import { readArticle, readTopic, starArticle, traffic } from "./traffic.js"

const at = (file) => new URL(file, import.meta.url)

const connections = 32

/** More than a contestant gets through, so that no round repeats its keys. */
const requestsPerSecond = 40_000

// The newest article heads its topic's list, so a write must change both reads.
const reads = [readArticle(articleCount), readTopic(topicAt(articleCount))]
const probes = [
  ...reads,
  ...reads,
  starArticle(articleCount),
  ...reads,
  { ...readArticle(articleCount + 1), status: 404 },
]

/**
 * Reads every article, the most popular last, as a service that has run for an hour would have. After a warm-up of fixed
 * length alone, the slower contestant would also have the emptier cache.
 */
const fill = ({ nodes }) =>
  Effect.forEach(
    Arr.range(0, articleCount - 1).reverse(),
    (rank) => send(nodes[0].port, readArticle(articleAt(rank))),
    {
      concurrency: connections,
      discard: true,
    },
  )

const inspect =
  (writeShare) =>
  (contestant, { seconds }) =>
    Effect.filterOrFail(
      countStaleReads(contestant, {
        requests: traffic({ writeShare, count: seconds * requestsPerSecond, seed: "staleness" }),
        connections,
        seconds: seconds * 2,
      }),
      ({ staleReads }) => staleReads === 0 || contestant.name !== "Varve",
      ({ reads, staleReads }) => new BenchFailed({ message: `Varve gave ${staleReads} stale reads in ${reads}.` }),
    )

const mix = (percent, target) =>
  httpCase({
    name: `writes-${percent}`,
    targets: { "Fastify + Drizzle": target },
    connections,
    probes,
    requests: ({ seed, seconds }) => traffic({ writeShare: percent / 100, count: seconds * requestsPerSecond, seed }),
    inspect: percent > 0 ? inspect(percent / 100) : undefined,
  })

export const service = {
  name: "service",
  needs: ["postgres", "redis"],
  contestants: [
    { name: "Varve", module: at("varve.js") },
    { name: "Fastify + Drizzle", module: at("fastify.js"), variant: { isCached: false } },
    { name: "Fastify + Drizzle + BentoCache", module: at("fastify.js"), variant: { isCached: true } },
  ],
  fill,
  cases: [mix(0, 3), mix(1, 2), mix(10, 1)],
}
