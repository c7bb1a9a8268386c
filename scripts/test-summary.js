import { relative } from "node:path"

const isSkipped = ({ status }) => status !== "passed" && status !== "failed"

/** The closing lines for Vitest's JSON report, and whether the run passes. */
export const summarize = ({ testResults: files }, { exitedCleanly, hasRedis, isCi }) => {
  const tests = files.flatMap((file) => file.assertionResults)
  const count = (status, among = tests) => among.filter((test) => test.status === status).length
  const skipping = files.filter((file) => file.assertionResults.some(isSkipped))
  const lacksRedis = !hasRedis && skipping.length > 0

  // A file that fails to load, a crash between tests, and a missing Redis in CI are failures that belong to no test.
  const unloaded = files.filter((file) => file.status === "failed" && count("failed", file.assertionResults) === 0)
  const failed = (count("failed") + unloaded.length || (exitedCleanly ? 0 : 1)) + (lacksRedis && isCi ? 1 : 0)
  const skipped = tests.filter(isSkipped).length

  const advice = [
    "redis-server is not on the PATH, so tests were skipped in these suites:",
    ...skipping.map((file) => `  ${relative(".", file.name)}`),
    'Install it with "apt-get install redis-server" or "brew install redis".',
    ...(isCi ? ["With CI=true, that is a failure."] : []),
  ]
  const counts = `${count("passed")} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`
  return { lines: [...(lacksRedis ? advice : []), counts], ok: failed === 0 }
}
