import { Effect } from "effect"
import { equal, match, ok } from "node:assert/strict"
import { once } from "node:events"
import { createServer } from "node:http"
import { test } from "node:test"
import { requireSameAnswers } from "../src/harness/answers.js"
import { httpCase } from "../src/harness/cases.js"
import { hasWrk, sendLoad } from "../src/harness/load.js"
import { startNode } from "../src/harness/node.js"
import { countStaleReads } from "../src/rows/service/staleness.js"
import { readArticle, starArticle } from "../src/rows/service/traffic.js"

const serve = async (context, name, answer) => {
  const server = createServer((request, response) => {
    const { status = 200, ...body } = answer(request)
    response.writeHead(status).end(JSON.stringify(body))
  })
  context.after(() => server.close().closeAllConnections())
  await once(server.listen(0, "127.0.0.1"), "listening")
  return { name, nodes: [{ port: server.address().port }] }
}

const failureOf = async (effect) => (await Effect.runPromise(Effect.flip(effect))).message

const work = httpCase({ probes: [{ path: "/" }] })

test("a peer that answers differently stops the run, and is named", async (context) => {
  const [first, same, other] = await Promise.all(
    [1, 1, 2].map((id, index) => serve(context, `server ${index}`, () => ({ id }))),
  )
  await Effect.runPromise(requireSameAnswers("row", work, [first, same]))
  match(await failureOf(requireSameAnswers("row", work, [first, same, other])), /server 2 .* answer differently/)
})

test("servers that fail alike don't count as agreeing", async (context) => {
  const broken = await serve(context, "broken", () => ({ status: 500 }))
  match(await failureOf(requireSameAnswers("row", work, [broken, broken])), /gave 500, not 200/)
})

for (const load of ["wrk", "autocannon"]) {
  test(`a failed request under ${load} stops the run`, { skip: load === "wrk" && !hasWrk }, async (context) => {
    const flaky = await serve(context, "flaky", ({ url }) => ({ status: url === "/bad" ? 500 : 200 }))
    const requests = [{ path: "/" }, { path: "/bad" }]
    match(await failureOf(sendLoad(flaky, { load, requests, connections: 1, seconds: 1 })), /and [1-9]\d* failed/)
  })
}

test("a contestant that can't start stops the run", async () => {
  const module = new URL("missing.js", import.meta.url)
  match(await failureOf(Effect.scoped(startNode({ name: "absent", module }))), /absent failed in "start"/)
})

test("a read is stale only if it misses a write that was answered", async (context) => {
  const staleReadsAt = async (lag) => {
    let stars = 0
    const server = await serve(context, "server", ({ method }) => ({
      id: 1,
      stars: method === "POST" ? ++stars : stars - lag,
    }))
    const requests = [starArticle(1), readArticle(1)]
    const { reads, staleReads } = await Effect.runPromise(
      countStaleReads(server, { requests, connections: 1, seconds: 1 }),
    )
    ok(reads > 0)
    return staleReads / reads
  }
  equal(await staleReadsAt(0), 0)
  equal(await staleReadsAt(1), 1)
})
