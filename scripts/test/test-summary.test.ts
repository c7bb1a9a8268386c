import { expect, it } from "vitest"
import { summarize } from "../test-summary.js"

const file = (name, status, ...tests) => ({ name, status, assertionResults: tests.map((status) => ({ status })) })
const usual = { exitedCleanly: true, hasRedis: true, isCi: false }
const skippingRedis = { testResults: [file("a.ts", "passed", "passed"), file("redis.ts", "passed", "skipped")] }

it("counts passes and failures across files", () => {
  const testResults = [file("a.ts", "passed", "passed", "passed"), file("b.ts", "failed", "passed", "failed")]
  expect(summarize({ testResults }, usual)).toEqual({ lines: ["3 passed, 1 failed"], ok: false })
  expect(summarize({ testResults: testResults.slice(0, 1) }, usual)).toEqual({
    lines: ["2 passed, 0 failed"],
    ok: true,
  })
})

it("counts a file that did not load, and a crash of the runner, as failures", () => {
  const failure = { lines: ["0 passed, 1 failed"], ok: false }
  expect(summarize({ testResults: [file("a.ts", "failed")] }, usual)).toEqual(failure)
  expect(summarize({ testResults: [] }, { ...usual, exitedCleanly: false })).toEqual(failure)
})

it("without Redis, passes but names the skipped suites and how to install it", () => {
  const { lines, ok } = summarize(skippingRedis, { ...usual, hasRedis: false })
  expect(ok).toBe(true)
  expect(lines.slice(1)).toEqual(["  redis.ts", expect.stringContaining("apt-get"), "1 passed, 0 failed, 1 skipped"])
})

it("without Redis, fails in CI", () => {
  const { lines, ok } = summarize(skippingRedis, { ...usual, hasRedis: false, isCi: true })
  expect([lines.at(-1), ok]).toEqual(["1 passed, 1 failed, 1 skipped", false])
})
