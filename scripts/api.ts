// Writes the reports of the public API to api/, or with `--check` compares them. Either way, a broken rule fails it.
import { mkdirSync, writeFileSync } from "node:fs"
import { parseArgs } from "node:util"
import { difference, review } from "./api/review.js"

const { check } = parseArgs({ options: { check: { type: "boolean" } } }).values
const reviews = await review(".")
const problems = reviews.flatMap(({ problems }) => problems)

if (check) {
  const diffs = reviews.flatMap((found) => difference(found) ?? [])
  const advice = 'The public API has changed. If that is meant, and breaks no program, run "npm run api" and commit it.'
  if (diffs.length > 0) problems.unshift(...diffs, advice)
} else {
  mkdirSync("api", { recursive: true })
  for (const { path, text } of reviews) writeFileSync(path, text)
}

for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
