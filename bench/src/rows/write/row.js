// An update by id on one of three processes that share a cache. Varve waits for the other two; BentoCache doesn't.
import { Effect } from "effect"
import { withoutTimes } from "../../harness/answers.js"
import { callCase } from "../../harness/cases.js"

const answers = Effect.fnUntraced(function* ({ nodes }) {
  const readEverywhere = Effect.forEach(nodes, (node) => node.call("once", "read", 1))
  // Long enough for every process to have joined, and for a bus that nobody waits for to deliver.
  const settle = Effect.sleep("1 second")
  yield* settle
  const before = yield* readEverywhere
  const written = yield* nodes[0].call("once", "update", 1)
  yield* settle
  return withoutTimes([before, written, yield* readEverywhere])
})

export const write = {
  name: "write",
  needs: ["postgres", "redis"],
  nodes: 3,
  contestants: [
    { name: "Varve", module: new URL("varve.js", import.meta.url) },
    { name: "Drizzle + BentoCache", module: new URL("bento.js", import.meta.url) },
  ],
  targets: { "Drizzle + BentoCache": 0.7 },
  cases: [callCase({ name: "update", concurrency: 10, answers })],
}
