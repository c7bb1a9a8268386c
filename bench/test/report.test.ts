import { expect, test } from "vitest"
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
  expect(ratio).toEqual({ median: 2, min: 0.5, max: 4 })
  expect(cpuRatio.median).toBe(2)
})

test("a near miss isn't rounded up to its target", () => {
  expect(summaryOf(resultsOf(contestant("Varve", null, 84_999), contestant("Peer", 0.85, 100_000)))).toEqual({
    rows: [{ name: "http/get", peer: "Peer", ratio: 0.849, target: 0.85 }],
  })
})

test("the chart shows each ratio, and keeps names as text", () => {
  const chart = chartOf(resultsOf(contestant("Varve", null, 30), contestant("A <&> B", null, 20)))
  expect(chart).toMatch(/>1\.50×</)
  expect(chart).toMatch(/>A &#60;&#38;&#62; B</)
})
