// Installs, runs the tests, and closes with the counts. Arguments go to Vitest: `npm test -- --project sql`.
import { spawnSync } from "node:child_process"
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import "./install.js"
import { summarize } from "./test-summary.js"

const folder = mkdtempSync(join(tmpdir(), "varve-report-"))
const file = join(folder, "report.json")
const reporters = ["--reporter=default", "--reporter=json", `--outputFile.json=${file}`]
const { status } = spawnSync(
  process.execPath,
  ["node_modules/vitest/vitest.mjs", "run", ...reporters, ...process.argv.slice(2)],
  { stdio: "inherit" },
)
const report = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : { testResults: [] }
rmSync(folder, { recursive: true })

const { lines, ok } = summarize(report, {
  exitedCleanly: status === 0,
  hasRedis: spawnSync("redis-server", ["--version"]).status === 0,
  isCi: process.env.CI === "true",
})
console.log(lines.join("\n"))
process.exitCode = ok ? 0 : 1
