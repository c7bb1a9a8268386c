import { Effect } from "effect"
import { BenchFailed } from "../../harness/BenchFailed.js"
import { send } from "../../harness/request.js"

/**
 * Sends requests for some seconds and counts the stale reads. Stars only go up, so a read is stale if it shows fewer than
 * a write that had been answered before the read was sent.
 */
export const countStaleReads = Effect.fnUntraced(function* ({ name, nodes }, { requests, connections, seconds }) {
  const deadline = performance.now() + seconds * 1000
  const writes = new Map()
  const counts = { reads: 0, staleReads: 0 }
  let sent = 0

  const client = Effect.gen(function* () {
    while (performance.now() < deadline) {
      const request = requests[sent++ % requests.length]
      const sentAt = performance.now()
      const { status, body } = yield* send(nodes[0].port, request)
      if (status !== 200) return yield* new BenchFailed({ message: `${name} gave ${status} to ${request.path}.` })
      if (request.method === "POST") {
        if (!writes.has(body.id)) writes.set(body.id, [])
        writes.get(body.id).push({ stars: body.stars, answeredAt: performance.now() })
      } else {
        const isStale = ({ id, stars }) =>
          writes.get(id)?.some((each) => each.answeredAt < sentAt && each.stars > stars)
        counts.reads++
        if ([body].flat().some(isStale)) counts.staleReads++
      }
    }
  })
  yield* Effect.replicateEffect(client, connections, { concurrency: "unbounded", discard: true })
  return counts
})
