import { Console, Effect, Number, Record } from "effect"
import { flags, main, wholeNumber } from "../commandLine.js"
import { line } from "../report.js"
import { levelsOff } from "./levelsOff.js"
import { flood, steady, type Tally } from "./load.js"
import { type Gauges, startSite } from "./site.js"

const usage = `Usage: npm run soak -- [options]
  --seconds <n>    How long Conduit is kept busy before it is overloaded. The default is 600.`

const samples = 20
const overload = { times: 10, seconds: 20, secondsToRecover: 5 }

const rate = (count: number, { seconds }: Tally) => Math.round(count / seconds)
const failuresIn = ({ failed }: Tally) => Number.sumAll(Object.values(failed))

const program = Effect.gen(function* () {
  const given = yield* flags({ seconds: { type: "string", default: "600" } })
  const seconds = yield* wholeNumber("seconds", given.seconds, samples)
  yield* Console.log("Starting PostgreSQL, Redis and Conduit, with 100,000 articles…")
  // Keys can level off only once they expire, and the default TTL is an hour.
  const site = yield* startSite((1000 * seconds) / 10)

  const phase = Effect.fnUntraced(function* (name: string, load: Effect.Effect<Tally>) {
    const [tally, gauges] = [yield* load, yield* site.gauges]
    const figures = [rate(tally.served, tally), rate(tally.shed, tally), failuresIn(tally), ...Object.values(gauges)]
    yield* Console.log(
      line(
        figures.map((figure) => figure.toLocaleString("en")),
        name,
      ),
    )
    return { tally, gauges }
  })
  const atStart = yield* site.gauges
  yield* Console.log(line(["served/s", "shed/s", "failed", ...Object.keys(atStart)], "phase"))
  const soak = yield* Effect.forEach(Array(samples).keys(), (index) =>
    phase(`${Math.round(((index + 1) * seconds) / samples)} s`, steady(site, seconds / samples)),
  )
  const capacity = Number.sumAll(soak.slice(-5).map(({ tally }) => rate(tally.served, tally))) / 5
  const offered = Math.round(overload.times * capacity)
  const flooded = yield* phase(`overload: ${offered}/s offered`, flood(site, offered, overload.seconds))
  const recovering = yield* phase("recovering", steady(site, overload.secondsToRecover))
  const after = yield* phase("recovered", steady(site, 10))

  const series = (gauge: keyof Gauges) => soak.map(({ gauges }) => gauges[gauge])
  const calm = [...soak, recovering, after]
  const checks = {
    ...Object.fromEntries(Record.keys(atStart).map((gauge) => [`${gauge} levels off`, levelsOff(series(gauge))])),
    "every request is served, outside the overload": calm.every(({ tally }) => tally.shed + failuresIn(tally) === 0),
    "the overload was offered in full": flooded.tally.sent >= 0.9 * offered * overload.seconds,
    "it sheds requests under overload, and serves others": flooded.tally.shed > 0 && flooded.tally.served > 0,
    "no request fails in any other way": failuresIn(flooded.tally) === 0,
    "it is back at 70% of its pace": rate(after.tally.served, after.tally) >= 0.7 * capacity,
    "its heap is back": after.gauges.heapMB <= 1.2 * Math.max(...series("heapMB")),
  }
  const failures = [...calm, flooded].filter(({ tally }) => failuresIn(tally) > 0).map(({ tally }) => tally.failed)
  yield* Console.log(
    [
      "",
      ...site.log().slice(0, 20),
      ...failures.map((failed) => `Failures: ${JSON.stringify(failed)}`),
      ...Object.entries(checks).map(([name, holds]) => `${holds ? "ok    " : "FAILED"}  ${name}`),
    ].join("\n"),
  )
  return Object.values(checks).every(Boolean)
})

main(usage, Effect.scoped(program))
