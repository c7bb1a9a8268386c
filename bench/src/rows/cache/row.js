// A get by id that hits: in memory from one loop, and in Redis from 32.
import { Effect } from "effect"
import { BenchFailed } from "../../harness/BenchFailed.js"
import { callCase } from "../../harness/cases.js"
import { sharesOf } from "../../harness/lookups.js"

const at = (file) => new URL(file, import.meta.url)

/** Reads each key before the rounds, and refuses rounds that weren't hits in the layer that they are named for. */
const hitCase = (source, { name, ...rest }) =>
  callCase({
    name,
    answers: ({ nodes }) => Effect.forEach(Array(2000).keys(), (turn) => nodes[0].call("once", name, turn)),
    inspect: (contestant, { rounds }) => {
      const shares = sharesOf(rounds)
      const isHit = (each) => [source, "cache"].includes(each.source) && each.share >= 0.99
      return shares.some(isHit)
        ? Effect.succeed({})
        : new BenchFailed({ message: `${contestant.name} was not served from ${source}: ${JSON.stringify(shares)}` })
    },
    ...rest,
  })

export const cache = {
  name: "cache",
  needs: ["postgres", "redis"],
  contestants: [
    { name: "Varve", module: at("varve.js") },
    { name: "BentoCache", module: at("bento.js"), variant: { serialize: false } },
    { name: "BentoCache, copying", module: at("bento.js"), variant: { serialize: true } },
  ],
  cases: [
    hitCase("memory", { name: "memory", concurrency: 1, stride: 61, targets: { BentoCache: 3 } }),
    hitCase("Redis", { name: "redis", concurrency: 32, only: ["BentoCache"], targets: { BentoCache: 1 } }),
  ],
}
