// HTTP load on loopback. Each generator cycles through a list of requests, and gives what a round of calls gives.
import { temporaryFolder } from "@varve/test-support/folder"
import { Effect } from "effect"
import { execFile, spawnSync } from "node:child_process"
import { writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"
import { BenchFailed } from "./BenchFailed.js"
import { toWire } from "./request.js"

/** Whether `wrk` is on the PATH. */
export const hasWrk = spawnSync("wrk", ["--version"]).error === undefined

const script = fileURLToPath(new URL("wrk.lua", import.meta.url))

const textOf = ({ method, path, headers, body = "" }) =>
  [
    `${method} ${path} HTTP/1.1`,
    "host: 127.0.0.1",
    ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`),
    ...(body ? [`content-length: ${Buffer.byteLength(body)}`] : []),
    "",
    body,
  ].join("\r\n")

const wrk = Effect.fnUntraced(function* ({ url, requests, connections, seconds }) {
  const file = `${yield* temporaryFolder}/requests`
  writeFileSync(file, requests.map(textOf).join("\f"))
  const args = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "30s", "-s", script, url, "--", file]
  const { stdout } = yield* Effect.promise((signal) => promisify(execFile)("wrk", args, { signal }))
  return JSON.parse(stdout.trim().split("\n").at(-1))
}, Effect.scoped)

const autocannon = ({ url, requests, connections, seconds }) =>
  Effect.promise(async () => {
    const { default: fire } = await import("autocannon")
    let sent = 0
    const next = (defaults) => ({ ...defaults, ...requests[sent++ % requests.length] })
    // Its own list is cycled by each connection apart, so only a single request can be built ahead.
    const plan = requests.length === 1 ? requests : [{ setupRequest: next }]
    const result = await fire({ url, connections, duration: seconds, timeout: 30, sampleInt: 100, requests: plan })
    return {
      operations: result.requests.total,
      seconds: result.duration,
      p99: result.latency.p99 * 1000,
      failures: result.errors + result.non2xx,
    }
  })

/** Loads a contestant's server for some seconds. Fails if any request does. */
export const sendLoad = Effect.fnUntraced(function* ({ name, nodes }, { load, requests, connections, seconds }) {
  const { failures, ...round } = yield* { wrk, autocannon }[load]({
    url: `http://127.0.0.1:${nodes[0].port}`,
    requests: requests.map(toWire),
    connections,
    seconds,
  })
  if (failures === 0 && round.operations > 0) return round
  return yield* new BenchFailed({ message: `${name} answered ${round.operations} requests, and ${failures} failed.` })
})
