import { Effect, Random } from "effect"
import type { Fault } from "./Fault.js"
import { linkFaults } from "./links.js"
import { nodeFaults } from "./nodes.js"
import { postgresFaults } from "./postgres.js"
import { redisFaults } from "./redis.js"

/** Every fault, in the order of the report. */
export const faults: ReadonlyArray<Fault> = [
  { name: "none", takes: [], inflict: (scene) => scene.hold },
  ...redisFaults,
  ...linkFaults,
  ...nodeFaults,
  ...postgresFaults,
]

/** Faults that strike together, and the choices that they leave to chance. */
export type Episode = ReadonlyArray<{
  readonly fault: Fault
  readonly victim: number
  readonly coin: boolean
  /** How many leases it waits before it strikes. */
  readonly delay: number
}>

const mixesPerRound = 4

const episodeOf = (together: ReadonlyArray<Fault>): Effect.Effect<Episode> =>
  Effect.forEach(together, (fault, index) =>
    Effect.all({
      fault: Effect.succeed(fault),
      victim: Random.nextIntBetween(0, 3),
      coin: Random.nextBoolean,
      delay: Random.nextRange(0, index === 0 ? 0 : 1.5),
    }),
  )

const anyMix = Effect.gen(function* () {
  const [size, mix] = [yield* Random.nextIntBetween(2, 4), new Array<Fault>()]
  for (const fault of yield* Random.shuffle(faults.filter(({ takes }) => takes.length > 0))) {
    const clashes = mix.some(({ takes }) => takes.some((part) => fault.takes.includes(part)))
    if (mix.length < size && !clashes) mix.push(fault)
  }
  return mix
})

/** Every fault alone and a few mixes, shuffled. If faults are named, only those: each list as one episode. */
export const round = (only?: ReadonlyArray<ReadonlyArray<Fault>>): Effect.Effect<ReadonlyArray<Episode>> =>
  Effect.gen(function* () {
    const mixes = yield* Effect.replicateEffect(anyMix, mixesPerRound)
    return yield* Effect.forEach(only ?? (yield* Random.shuffle([...faults.map((one) => [one]), ...mixes])), episodeOf)
  })
