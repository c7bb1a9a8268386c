// Writes the results to files.
import { Effect } from "effect"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { format, resolveConfig } from "prettier"
import { BenchFailed } from "../harness/BenchFailed.js"
import { chartOf } from "./chart.js"
import { tablesOf, withTables } from "./tables.js"

/** Where the published run is kept, and what is made from it. */
export const published = {
  results: new URL("../../results.json", import.meta.url),
  page: new URL("../../../docs/benchmarks.md", import.meta.url),
  chart: new URL("../../../docs/benchmarks.svg", import.meta.url),
}

const jsonOf = async (results) =>
  format(JSON.stringify(results), { ...(await resolveConfig(new URL(import.meta.url))), parser: "json" })

const writing = (place, write) =>
  Effect.tryPromise({
    try: write,
    catch: ({ message }) => new BenchFailed({ message: `Cannot write the results to ${place}: ${message}` }),
  })

/** Writes every round to a folder as `results.json`, with the tables and the chart that are made from it. */
export const save = (results, folder) =>
  writing(folder, async () => {
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, "results.json"), await jsonOf(results))
    writeFileSync(join(folder, "results.md"), `${tablesOf(results)}\n`)
    writeFileSync(join(folder, "chart.svg"), `${chartOf(results)}\n`)
  })

/** Makes a run the one that the docs show. */
export const publish = (results) =>
  writing("the docs", async () => {
    writeFileSync(published.results, await jsonOf(results))
    writeFileSync(published.page, withTables(readFileSync(published.page, "utf8"), results))
    writeFileSync(published.chart, `${chartOf(results)}\n`)
  })
