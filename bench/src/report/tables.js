// The results as Markdown, aligned so that it also reads in a terminal.
import { sharesOf } from "../harness/lookups.js"
import { comparisonsOf, figuresOf, roundDown } from "./summary.js"

const table = (title, header, rows) => {
  if (rows.length === 0) return []
  const widths = header.map((_, column) => Math.max(3, ...[header, ...rows].map((row) => row[column].length)))
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`
  return [`### ${title}`, [header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n")]
}

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 })
const fixed = (ratio) => roundDown(ratio, 2).toFixed(2)
const micros = (value) => (value < 1000 ? `${number(value)} µs` : `${number(value / 1000)} ms`)
const verdict = (isMet) => (isMet === undefined ? "" : isMet ? "yes" : "no")

const eachContestant = ({ cases }, toRows) =>
  cases.flatMap(({ name, contestants }) =>
    contestants.flatMap((contestant) => toRows(contestant).map((cells) => [name, contestant.name, ...cells])),
  )

const ratios = (results) =>
  table(
    "Varve's throughput over each peer's",
    ["Work", "Peer", "Median", "Spread", "By CPU time", "Target", "Met"],
    comparisonsOf(results).map(({ name, peer, ratio, cpuRatio, target, isMet }) => [
      name,
      peer,
      `${fixed(ratio.median)}×`,
      `${fixed(ratio.min)}–${fixed(ratio.max)}`,
      `${fixed(cpuRatio.median)}×`,
      target === null ? "" : `${target}×`,
      verdict(isMet),
    ]),
  )

const figures = (results) =>
  table(
    "Medians of the rounds",
    ["Work", "Contestant", "Per second", "CPU each", "p99", "Memory"],
    eachContestant(results, (contestant) => {
      const { rate, cpu, p99, rss } = figuresOf(contestant)
      return [[number(rate), micros(cpu), micros(p99), `${number(rss / 1e6)} MB`]]
    }),
  )

const hitRates = (results) =>
  table(
    "Hit rates",
    ["Work", "Contestant", "Cache", "Answered by"],
    eachContestant(results, ({ rounds }) => {
      const shares = sharesOf(rounds)
      return [...new Set(shares.map(({ cache }) => cache))].map((name) => [
        name,
        shares
          .filter(({ cache }) => cache === name)
          .map(({ source, share }) => `${source} ${(share * 100).toFixed(1)}%`)
          .join(", "),
      ])
    }),
  )

const staleness = (results) =>
  table(
    "Stale reads",
    ["Work", "Contestant", "Stale", "Reads checked"],
    eachContestant(results, ({ reads, staleReads }) =>
      reads === undefined ? [] : [[staleReads.toLocaleString("en"), reads.toLocaleString("en")]],
    ),
  )

const findings = ({ checks }) =>
  table(
    "Checks",
    ["Check", "Measured", "At most", "Met", "From"],
    checks.map(({ name, value, limit, unit, detail }) => [
      name,
      `${number(value)}${unit}`,
      `${number(limit)}${unit}`,
      verdict(value <= limit),
      detail,
    ]),
  )

const conditions = ({ machine, method, cases }) => {
  const loads = cases.map(({ loadAverage }) => loadAverage)
  const peers = Object.entries(machine.peers).map((pair) => pair.join(" "))
  return [
    "### Conditions",
    [
      `- Commit ${machine.commit || "unknown"}, on ${machine.date}.`,
      `- ${machine.cores} cores of ${machine.cpu}, ${number(machine.memory / 1e9)} GB, ${machine.system}.`,
      `- Node ${machine.node}, PostgreSQL ${machine.postgres}, Redis ${machine.redis ?? "absent"}.`,
      `- Rounds: ${method.rounds} of ${method.seconds} s, after ${method.warmUp} s of warm-up${method.cold ? ", from cold caches" : ""}. HTTP load from ${method.load}.`,
      ...(loads.length > 0
        ? [
            `- Load average, with the benchmark's own: ${Math.min(...loads).toFixed(1)} to ${Math.max(...loads).toFixed(1)}.`,
          ]
        : []),
      `- Packages: ${peers.join(", ")}.`,
    ].join("\n"),
  ]
}

const marked = /(?<=<!-- figures -->\n)[^]*(?=<!-- \/figures -->)/

/** A page with the tables in place of whatever stood between its `figures` comments. */
export const withTables = (page, results) => page.replace(marked, () => `\n${tablesOf(results)}\n\n`)

/** Every table that the results have rows for, and the conditions of the run. */
export const tablesOf = (results) =>
  [ratios, figures, hitRates, staleness, findings, conditions].flatMap((section) => section(results)).join("\n\n")
