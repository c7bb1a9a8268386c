import { Effect, Option, Random, Stream } from "effect"
import { Checker } from "./checker/Checker.js"
import { now } from "./checker/history.js"
import { type Cluster, type Settings, startCluster } from "./cluster/Cluster.js"
import type { Fault } from "./faults/Fault.js"
import { graceLeases } from "./faults/nodes.js"
import { type Episode, round } from "./faults/schedule.js"
import { type Outcome, outcomeOf } from "./Outcome.js"

/** What to run. */
export interface Options extends Settings {
  readonly seed: number
  /** No episode begins after this long, but for the first with a fault. Without it, there is one round. */
  readonly seconds?: number | undefined
  readonly only?: ReadonlyArray<ReadonlyArray<Fault>> | undefined
}

/** The cache is on when every node answers this share of its reads from it. */
const workingHitRate = 0.6

/** How many leases to wait for that, or for anything else, before giving up. */
const patienceLeases = 60

/** How many milliseconds it takes for the cache to be on. Infinity if it stays off. */
const recovery = ({ traffic, lease }: Cluster) =>
  Effect.gen(function* () {
    const since = now()
    while (traffic.lowestHitRate(since) < workingHitRate) {
      if (now() - since > patienceLeases * lease) return Infinity
      yield* Effect.sleep(20)
    }
    return now() - since
  })

const strike = (cluster: Cluster, { fault, victim, coin, delay }: Episode[number]) => {
  const { seats, lease } = cluster
  const cast = { victim: seats[victim]!, bystander: seats[(victim + 1) % seats.length]! }
  return Effect.delay(fault.inflict({ ...cluster, ...cast, coin, hold: Effect.sleep(2.5 * lease) }), delay * lease)
}

const play = Effect.fnUntraced(function* (cluster: Cluster, checker: Checker, episode: Episode) {
  const [recoveredIn, calls] = yield* cluster.traffic.during(
    Effect.forEach(episode, (part) => strike(cluster, part), { concurrency: "unbounded" }).pipe(
      Effect.zipRight(recovery(cluster)),
      // What a fault left behind shows only once the cache is back.
      Effect.zipLeft(Effect.sleep(cluster.lease / 2)),
    ),
  )
  for (const seat of cluster.seats) {
    const node = yield* seat.node
    if (!node.isAlive()) return yield* Effect.dieMessage(`A node has crashed:\n${node.output()}`)
  }
  const violations = checker.judge({ ...calls, journal: yield* cluster.journal })
  const faults = episode.map(({ fault }) => fault)
  return outcomeOf({ ...calls, faults, violations, recoveredIn, logs: yield* cluster.logs })
})

/** Starts a cluster, and gives the outcome of each episode as it ends. It ends early if the cache stays off. */
export const run = ({ seed, seconds, only, ...settings }: Options): Stream.Stream<Outcome> =>
  Effect.gen(function* () {
    const cluster = yield* Effect.withRandom(startCluster(settings), Random.make(`clients ${seed}`))
    const checker = new Checker(graceLeases * settings.lease)
    const nextRound = Effect.withRandom(round(only), Random.make(seed))
    const deadline = Option.map(Option.fromNullable(seconds), (limit) => now() + 1000 * limit)
    const isTimeUp = () => Option.exists(deadline, (time) => now() > time)
    const rounds = Option.isSome(deadline) ? Stream.repeatEffect(nextRound) : Stream.fromEffect(nextRound)
    // The first episode has no fault, and waits for the cache to come on.
    return Stream.concat(Stream.succeed<Episode>([]), Stream.flattenIterables(rounds)).pipe(
      Stream.rechunk(1),
      Stream.mapEffect((episode) => play(cluster, checker, episode)),
      Stream.takeUntil(({ faults, recoveredIn }) => recoveredIn === Infinity || (faults.length > 0 && isTimeUp())),
    )
  }).pipe(Stream.unwrapScoped)
