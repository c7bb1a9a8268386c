import { readdirSync, readFileSync } from "node:fs"
import { expect, it } from "vitest"

const namesIn = (text: string) => [...new Set(text.match(/\bvarve_(?:http|sql|cache)_\w+/g))].sort()

const sources = ["http", "sql", "cache"]
  .map((name) => `packages/${name}/src/internal/telemetry`)
  .flatMap((folder) => readdirSync(folder).map((file) => readFileSync(`${folder}/${file}`, "utf8")))
  .join()

it("the telemetry page lists the metrics that the packages make, and no other", () => {
  const counters = ["hits", "misses", "loads", "invalidations"].map((what) => `varve_cache_${what}_total`)
  expect(namesIn(readFileSync("docs/telemetry.md", "utf8"))).toEqual(namesIn([sources, ...counters].join()))
})
