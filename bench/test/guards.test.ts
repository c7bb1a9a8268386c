import { Effect } from "effect"
import { once } from "node:events"
import { existsSync } from "node:fs"
import { createServer } from "node:http"
import { expect, test } from "vitest"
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
  context.onTestFinished(() => server.close().closeAllConnections())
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
  expect(await failureOf(requireSameAnswers("row", work, [first, same, other]))).toMatch(
    /server 2 .* answer differently/,
  )
})

test("servers that fail alike don't count as agreeing", async (context) => {
  const broken = await serve(context, "broken", () => ({ status: 500 }))
  expect(await failureOf(requireSameAnswers("row", work, [broken, broken]))).toMatch(/gave 500, not 200/)
})

const hasAutocannon = existsSync(new URL("../node_modules/autocannon", import.meta.url))

// CI has wrk. The benchmark installs autocannon when it first runs.
for (const load of [hasWrk && "wrk", hasAutocannon && "autocannon"].filter(Boolean)) {
  test(`a failed request under ${load} stops the run`, async (context) => {
    const flaky = await serve(context, "flaky", ({ url }) => ({ status: url === "/bad" ? 500 : 200 }))
    const requests = [{ path: "/" }, { path: "/bad" }]
    expect(await failureOf(sendLoad(flaky, { load, requests, connections: 1, seconds: 1 }))).toMatch(
      /and [1-9]\d* failed/,
    )
  })
}

test("a contestant that can't start stops the run", async () => {
  const module = new URL("missing.js", import.meta.url)
  expect(await failureOf(Effect.scoped(startNode({ name: "absent", module })))).toMatch(/absent failed in "start"/)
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
    expect(reads).toBeGreaterThan(0)
    return staleReads / reads
  }
  expect(await staleReadsAt(0)).toBe(0)
  expect(await staleReadsAt(1)).toBe(1)
})
