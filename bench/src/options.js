// The command line.
import { Effect } from "effect"
import { resolve } from "node:path"
import { parseArgs } from "node:util"
import { BenchFailed } from "./harness/BenchFailed.js"
import { hasWrk } from "./harness/load.js"

const flags = {
  rounds: { type: "string", default: "5", about: "Timed rounds for each contestant" },
  seconds: { type: "string", default: "2", about: "The length of a round" },
  "warm-up": { type: "string", default: "5", about: "Untimed seconds before the rounds" },
  cold: { type: "boolean", about: "Don't read every article before the service row" },
  size: { type: "string", default: "1000000", about: "The larger size in the bulk, stream and invalidation checks" },
  load: { type: "string", about: "wrk or autocannon. By default wrk, if it is on the PATH" },
  json: { type: "boolean", about: "End with the ratios, as one line of JSON" },
  out: { type: "string", about: "Write results.json, results.md and chart.svg to this folder" },
  publish: { type: "boolean", about: "Rewrite the figures and the chart in docs/benchmarks.md" },
  from: { type: "string", about: "Report this results.json, and measure nothing" },
  profile: { type: "string", about: "Write CPU profiles of Varve's processes to this folder. It slows them" },
  help: { type: "boolean", about: "Show this" },
}

const namesOf = ({ rows, checks }) => [
  ...rows.map(({ name, cases }) => `  ${name}: ${cases.map((each) => `${name}/${each.name}`).join(", ")}`),
  `  checks: ${checks.map(({ name }) => name).join(", ")}`,
]

/** The text of `--help`. */
export const usage = (suite) =>
  [
    "npm run bench -- [names] [options]\n\nNames:",
    ...namesOf(suite),
    "\nOptions:",
    ...Object.entries(flags).map(
      ([name, flag]) => `  --${name.padEnd(9)}${flag.about}${flag.default ? ` (${flag.default})` : ""}`,
    ),
  ].join("\n")

const choose = (names, suite) => {
  const known = [
    ...suite.rows.flatMap((row) => [row.name, ...row.cases.map(({ name }) => `${row.name}/${name}`)]),
    ...suite.checks.map(({ name }) => name),
    "checks",
  ]
  const unknown = names.find((name) => !known.includes(name))
  if (unknown !== undefined) throw new Error([`Nothing is called "${unknown}". Try:`, ...namesOf(suite)].join("\n"))
  const isChosen = (...aliases) => names.length === 0 || aliases.some((alias) => names.includes(alias))
  return {
    rows: suite.rows
      .map((row) => ({ ...row, cases: row.cases.filter(({ name }) => isChosen(row.name, `${row.name}/${name}`)) }))
      .filter(({ cases }) => cases.length > 0),
    checks: suite.checks.filter(({ name }) => isChosen("checks", name)),
  }
}

const parse = (args, suite) => {
  const { values, positionals } = parseArgs({ args, options: flags, allowPositionals: true })
  const whole = (name, least) => {
    if (/^\d+$/.test(values[name]) && Number(values[name]) >= least) return Number(values[name])
    throw new Error(`--${name} takes a whole number from ${least} up, not "${values[name]}".`)
  }
  const path = (name) => values[name] && resolve(process.env.INIT_CWD ?? ".", values[name])
  const load = values.load ?? (hasWrk ? "wrk" : "autocannon")
  if (!["wrk", "autocannon"].includes(load)) throw new Error(`--load takes wrk or autocannon, not "${load}".`)
  if (load === "wrk" && !hasWrk) throw new Error("wrk is not on the PATH. Install it, or pass --load autocannon.")
  if (values.publish && positionals.length > 0) throw new Error("--publish needs every row and check: give no names.")
  return {
    ...choose(positionals, suite),
    rounds: whole("rounds", 1),
    seconds: whole("seconds", 1),
    warmUp: whole("warm-up", 0),
    size: whole("size", 10_000),
    load,
    cold: values.cold,
    json: values.json,
    publish: values.publish,
    help: values.help,
    out: path("out"),
    from: path("from"),
    profile: path("profile"),
  }
}

/** The options, with the rows and checks of the suite that the names choose. */
export const parseOptions = (args, suite) =>
  Effect.try({ try: () => parse(args, suite), catch: ({ message }) => new BenchFailed({ message }) })
