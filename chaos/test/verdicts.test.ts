import { Effect, Random } from "effect"
import { expect, it } from "vitest"
import { faults, round } from "../src/faults/schedule.js"
import { errorsIn, missesIn, type Outcome, outcomeOf } from "../src/Outcome.js"
import { levelsOff } from "../src/soak/levelsOff.js"

const outage = "Redis is unavailable. Redis is available again."

const episode = (name: string, more: Partial<Outcome> = {}): Outcome => ({
  ...outcomeOf({
    faults: faults.filter((fault) => fault.name === name),
    ...{ reads: [], writes: [], violations: [], recoveredIn: 100, logs: [outage, outage, outage] },
  }),
  ...more,
})

const misses = (more: Partial<Outcome>) => missesIn(episode("redis-killed", more), { lease: 1000, redisTimeout: 500 })

it("excuses a failed call only if more than Redis is at fault, and a defect never", () => {
  expect(errorsIn(episode("postgres-restarted", { failures: ["ConnectionLost"] }))).toEqual([])
  expect(errorsIn(episode("postgres-restarted", { failures: ["Defect: oops"] }))).toHaveLength(1)
  expect(errorsIn(episode("redis-killed", { failures: ["ConnectionLost"] }))).toHaveLength(1)
})

it("holds an episode to its times and its log, apart from its correctness", () => {
  expect(misses({ slowest: 2500, recoveredIn: 5000 })).toEqual([])
  const late = [
    { slowest: 2501 },
    { recoveredIn: 5001 },
    { logs: [outage, outage, ""] },
    { logs: [outage, outage, outage + outage] },
  ]
  expect(late.map((more) => misses(more).length)).toEqual([1, 1, 1, 1])
  expect(late.flatMap((more) => errorsIn(episode("redis-killed", more)))).toEqual([])
})

it("makes the same round from the same seed, with every fault alone and some mixes", () => {
  const from = (seed: number) => Effect.runSync(Effect.withRandom(round(), Random.make(seed)))
  expect(from(1)).toEqual(from(1))
  expect(from(1)).not.toEqual(from(2))
  const alone = from(1).flatMap((parts) => (parts.length === 1 ? [parts[0]!.fault] : []))
  expect(new Set(alone)).toEqual(new Set(faults))
  expect(from(1).length).toBeGreaterThan(alone.length)
})

it("tells a series that levels off from one that keeps growing", () => {
  expect(levelsOff([10, 60, 100, 104, 99, 103])).toBe(true)
  expect(levelsOff([100, 110, 120, 130, 140, 150])).toBe(false)
})
