import { deepEqual, match } from "node:assert/strict"
import { test } from "node:test"
import { chartOf } from "../src/report/chart.js"
import { comparisonsOf, summaryOf } from "../src/report/summary.js"

const contestant = (name, target, ...counts) => ({
  name,
  target,
  rounds: counts.map((operations) => ({ operations, seconds: 1, cpu: 1e6 })),
})

const resultsOf = (...contestants) => ({ cases: [{ name: "http/get", contestants }] })

test("a ratio is the median of the rounds' ratios, not the ratio of the medians", () => {
  const [{ ratio, cpuRatio }] = comparisonsOf(
    resultsOf(contestant("Varve", null, 10, 40, 30), contestant("Peer", 1, 5, 10, 60)),
  )
  deepEqual(ratio, { median: 2, min: 0.5, max: 4 })
  deepEqual(cpuRatio.median, 2)
})

test("a near miss isn't rounded up to its target", () => {
  deepEqual(summaryOf(resultsOf(contestant("Varve", null, 84_999), contestant("Peer", 0.85, 100_000))), {
    rows: [{ name: "http/get", peer: "Peer", ratio: 0.849, target: 0.85 }],
  })
})

test("the chart shows each ratio, and keeps names as text", () => {
  const chart = chartOf(resultsOf(contestant("Varve", null, 30), contestant("A <&> B", null, 20)))
  match(chart, />1\.50×</)
  match(chart, />A &#60;&#38;&#62; B</)
})
