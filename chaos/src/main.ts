import { Chunk, Console, Effect, Stream } from "effect"
import { randomInt } from "node:crypto"
import { BadUsage, flags, main, wholeNumber } from "./commandLine.js"
import { faults } from "./faults/schedule.js"
import { errorsIn, missesIn, type Outcome } from "./Outcome.js"
import { byFault, heading, row, totalsOf } from "./report.js"
import { run } from "./run.js"

const usage = `Usage: npm run chaos -- [options]
  --seed <n>       Decides the faults, their order and their victims. The default is random.
  --seconds <n>    Goes round until this time is up. The default is one round: each fault, and some mixes.
  --fault <a+b>    Runs only this fault, or these together. May be repeated.
  --lease <ms>     The cache's lease, which also sets how long a fault lasts. The default is 1000.
  --untimed        Judges only what the speed of the machine can't change.
  --logs           Prints what the nodes log.
  --json           Ends with the figures as one line of JSON.
Faults: ${faults.map(({ name }) => name).join(", ")}`

const mixOf = Effect.fnUntraced(function* (names: string) {
  const mix = yield* Effect.forEach(names.split("+"), (name) =>
    Effect.mapError(
      Effect.fromNullable(faults.find((fault) => fault.name === name)),
      () => new BadUsage({ message: `There is no fault called "${name}".` }),
    ),
  )
  const twice = mix.flatMap(({ takes }) => takes).find((part, index, all) => all.indexOf(part) < index)
  return twice ? yield* new BadUsage({ message: `${names} can't be mixed: two of them need the ${twice}.` }) : mix
})

const program = Effect.gen(function* () {
  const given = yield* flags({
    seed: { type: "string", default: String(randomInt(1_000_000)) },
    seconds: { type: "string" },
    fault: { type: "string", multiple: true },
    lease: { type: "string", default: "1000" },
    untimed: { type: "boolean" },
    logs: { type: "boolean" },
    json: { type: "boolean" },
  })
  const lease = yield* wholeNumber("lease", given.lease, 100)
  const options = {
    script: new URL("node/main.ts", import.meta.url),
    seed: yield* wholeNumber("seed", given.seed, 0),
    seconds: given.seconds === undefined ? undefined : yield* wholeNumber("seconds", given.seconds, 1),
    only: given.fault && (yield* Effect.forEach(given.fault, mixOf)),
    lease,
    redisTimeout: lease / 2,
  }
  const problemsIn = (outcome: Outcome) => [...errorsIn(outcome), ...(given.untimed ? [] : missesIn(outcome, options))]
  const show = (outcome: Outcome) => {
    const logs = given.logs
      ? outcome.logs.flatMap((log, node) => log.match(/.+/g)?.map((line) => `${node}: ${line}`) ?? [])
      : []
    const problems = problemsIn(outcome).map((problem) => `    FAILED: ${problem}`)
    return Console.log([row(outcome.name, totalsOf([outcome])), ...logs, ...problems].join("\n"))
  }

  yield* Console.log(`Seed ${options.seed}. Starting PostgreSQL, a replica, Redis and three nodes…\n${heading}`)
  const outcomes = Chunk.toArray(yield* Stream.runCollect(Stream.tap(run(options), show)))
  const [totals, each] = [totalsOf(outcomes), byFault(outcomes)]
  const failed = outcomes.filter((outcome) => problemsIn(outcome).length > 0).map(({ name }) => name)
  const rows = Object.entries({ ...each, total: totals }).map((entry) => row(...entry))
  const verdict = failed.length > 0 ? `FAILED with --seed ${options.seed}: ${failed.join(", ")}` : "Passed."
  yield* Console.log(["", heading, ...rows, "", verdict].join("\n"))
  if (given.json) yield* Console.log(JSON.stringify({ seed: options.seed, ...totals, failed, faults: each }))
  return failed.length === 0
})

main(usage, program)
