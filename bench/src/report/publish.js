import { Effect } from "effect"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { format, resolveConfig } from "prettier"
import { BenchFailed } from "../harness/BenchFailed.js"
import { chartOf } from "./chart.js"
import { tablesOf } from "./tables.js"

/** Writes every round as `results.json`, formatted so that it can be committed, and the tables and chart made from it. */
export const publish = (results, folder) =>
  Effect.tryPromise({
    try: async () => {
      const style = { ...(await resolveConfig(new URL(import.meta.url))), parser: "json" }
      mkdirSync(folder, { recursive: true })
      writeFileSync(join(folder, "results.json"), await format(JSON.stringify(results), style))
      writeFileSync(join(folder, "results.md"), `${tablesOf(results)}\n`)
      writeFileSync(join(folder, "chart.svg"), `${chartOf(results)}\n`)
    },
    catch: ({ message }) => new BenchFailed({ message: `Cannot write the results to ${folder}: ${message}` }),
  })
