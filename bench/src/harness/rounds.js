// Runs one row: starts its contestants, compares their answers, and times them in turns.
import { startRedis } from "@varve/test-support/redis"
import { Console, Effect } from "effect"
import { loadavg } from "node:os"
import { requireSameAnswers } from "./answers.js"
import { startNode } from "./node.js"
import { sum } from "./statistics.js"

/** Each has a database and a Redis of its own, so that none sees another's writes. */
const startContestant = Effect.fnUntraced(function* (row, { name, module, variant }, run) {
  const settings = {
    ...variant,
    databaseUrl: row.needs.includes("postgres") ? yield* run.seededDatabase : undefined,
    redisUrl: row.needs.includes("redis") ? (yield* startRedis()).url : undefined,
  }
  const flagsOf = (node) =>
    run.profile && name === "Varve"
      ? ["--cpu-prof", `--cpu-prof-dir=${run.profile}`, `--cpu-prof-name=${row.name}-${node}.cpuprofile`]
      : []
  const nodes = yield* Effect.forEach(Array(row.nodes ?? 1).keys(), (node) =>
    startNode({ name, module, settings, execArgv: flagsOf(node) }),
  )
  return { name, nodes }
})

const usageOf = ({ nodes }) => Effect.forEach(nodes, (node) => node.call("usage"))

const timeRound = Effect.fnUntraced(function* (work, contestant, round) {
  const before = yield* usageOf(contestant)
  const timed = yield* work.drive(contestant, round)
  // Work that it has left behind is counted as its own, and doesn't fall into the next contestant's round.
  yield* Effect.sleep("100 millis")
  const after = yield* usageOf(contestant)
  const lookups = Object.entries(after[0].lookups).map(([key, count]) => [key, count - (before[0].lookups[key] ?? 0)])
  return {
    ...timed,
    cpu: sum(after.map(({ cpu }, node) => cpu - before[node].cpu)),
    rss: Math.max(...after.map(({ rss }) => rss)),
    lookups: Object.fromEntries(lookups.filter(([, count]) => count > 0)),
  }
})

const rotate = (list, by) => list.map((_, index) => list[(index + by) % list.length])

const timeCase = Effect.fnUntraced(function* ({ title, work, contestants, targets }, run) {
  const { load, rounds, seconds, warmUp } = run
  yield* Console.error(title)
  // Another seed for each round of each case, or a cache would know the keys that are coming.
  const seedOf = (round) => `${title} ${round}`
  for (const contestant of warmUp > 0 ? contestants : []) {
    yield* work.drive(contestant, { load, seconds: warmUp, seed: seedOf("warm-up") })
  }
  const results = new Map(contestants.map(({ name }) => [name, { name, target: targets[name] ?? null, rounds: [] }]))
  for (let round = 0; round < rounds; round++) {
    for (const contestant of rotate(contestants, round)) {
      const timed = yield* timeRound(work, contestant, { load, seconds, seed: seedOf(round) })
      results.get(contestant.name).rounds.push(timed)
    }
  }
  const [loadAverage] = loadavg()
  for (const contestant of work.inspect ? contestants : []) {
    const result = results.get(contestant.name)
    Object.assign(result, yield* work.inspect(contestant, { seconds, rounds: result.rounds }))
  }
  return { name: title, loadAverage, contestants: [...results.values()] }
})

/** Gives each case's rounds, by contestant. Varve is the first. */
export const runRow = Effect.fnUntraced(function* (row, run) {
  const takesPart = (work, { name }) => name === "Varve" || (work.only?.includes(name) ?? true)
  const started = yield* Effect.forEach(
    row.contestants.filter((each) => row.cases.some((work) => takesPart(work, each))),
    (each) => startContestant(row, each, run),
  )
  const cases = row.cases.map((work) => ({
    title: `${row.name}/${work.name}`,
    work,
    contestants: started.filter((each) => takesPart(work, each)),
    targets: work.targets ?? row.targets,
  }))
  // All before any round, since timed writes leave each database in a different state.
  for (const { title, work, contestants } of cases) yield* requireSameAnswers(title, work, contestants)
  for (const contestant of row.fill && !run.cold ? started : []) {
    yield* Console.error(`${row.name}: filling ${contestant.name}`)
    yield* row.fill(contestant)
  }
  return yield* Effect.forEach(cases, (each) => timeCase(each, run))
})
