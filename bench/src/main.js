// Runs the chosen rows and checks, and reports them.
import { NodeRuntime } from "@effect/platform-node"
import { startPostgres } from "@varve/test-support/postgres"
import { hasRedis } from "@varve/test-support/redis"
import { Console, Effect } from "effect"
import { readFileSync } from "node:fs"
import { seededDatabases } from "./blog/seed.js"
import { checks } from "./checks/index.js"
import { BenchFailed } from "./harness/BenchFailed.js"
import { describeMachine } from "./harness/machine.js"
import { runRow } from "./harness/rounds.js"
import { parseOptions, usage } from "./options.js"
import { publish, save } from "./report/publish.js"
import { summaryOf } from "./report/summary.js"
import { tablesOf } from "./report/tables.js"
import { rows } from "./rows/index.js"

const measure = Effect.fnUntraced(function* (options) {
  if (!hasRedis && [...options.rows, ...options.checks].some(({ needs }) => needs.includes("redis"))) {
    return yield* new BenchFailed({ message: "redis-server is not on the PATH. Install it, or name other rows." })
  }
  const postgres = yield* startPostgres({ shared_buffers: "512MB", max_wal_size: "4GB" })
  const run = { ...options, postgres, seededDatabase: yield* seededDatabases(postgres) }
  const machine = yield* describeMachine(run)
  const cases = yield* Effect.forEach(options.rows, (row) => Effect.scoped(runRow(row, run)))
  const findings = yield* Effect.forEach(options.checks, (check) =>
    Effect.andThen(Console.error(check.name), Effect.scoped(check.run(run))),
  )
  const { rounds, seconds, warmUp, cold, load } = options
  return { machine, method: { rounds, seconds, warmUp, cold, load }, cases: cases.flat(), checks: findings.flat() }
}, Effect.scoped)

const main = Effect.gen(function* () {
  const options = yield* parseOptions(process.argv.slice(2), { rows, checks })
  if (options.help) return yield* Console.log(usage({ rows, checks }))
  const results = options.from
    ? yield* Effect.try({
        try: () => JSON.parse(readFileSync(options.from, "utf8")),
        catch: (error) => new BenchFailed({ message: `Cannot read results from ${options.from}: ${error.message}` }),
      })
    : yield* measure(options)
  yield* Console.log(tablesOf(results))
  if (options.out) yield* save(results, options.out)
  if (options.publish) yield* publish(results)
  if (options.json) yield* Console.log(JSON.stringify(summaryOf(results)))
})

main.pipe(
  Effect.catchTag("BenchFailed", ({ message }) =>
    Effect.sync(() => {
      console.error(message)
      process.exitCode = 1
    }),
  ),
  NodeRuntime.runMain({ teardown: (exit, onExit) => onExit(exit._tag === "Failure" ? 1 : (process.exitCode ?? 0)) }),
)
