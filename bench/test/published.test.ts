import { readFileSync } from "node:fs"
import { expect, test } from "vitest"
import { chartOf } from "../src/report/chart.js"
import { published } from "../src/report/publish.js"
import { comparisonsOf, roundDown } from "../src/report/summary.js"
import { withTables } from "../src/report/tables.js"

const read = (file) => readFileSync(file, "utf8")
const results = JSON.parse(read(published.results))

test("the page and its chart show the published run", () => {
  expect(read(published.page)).toContain("<!-- figures -->\n\n###")
  expect(read(published.page)).toBe(withTables(read(published.page), results))
  expect(read(published.chart).trim()).toBe(chartOf(results))
})

test("each ratio in the README is one that was measured against that peer", () => {
  const rows = [...read("README.md").matchAll(/^\|.+\| (?:Prepared )?`?([^|`]+?)`? +\| (\d.*×) +\|$/gm)]
  expect(rows).not.toEqual([])
  for (const [, name, ratios] of rows) {
    const measured = comparisonsOf(results).flatMap(({ peer, ratio }) =>
      peer === name ? roundDown(ratio.median, 2) : [],
    )
    expect(measured).toEqual(expect.arrayContaining(ratios.match(/[\d.]+/g).map(Number)))
  }
})
