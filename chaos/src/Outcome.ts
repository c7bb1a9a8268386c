import type { Violation } from "./checker/Checker.js"
import type { Read, Write } from "./checker/history.js"
import type { Settings } from "./cluster/Cluster.js"
import type { Fault } from "./faults/Fault.js"

/** What happened in one episode, from its first fault until the cache was back. Times are in milliseconds. */
export interface Outcome {
  readonly faults: ReadonlyArray<Fault>
  /** The faults' names, joined by `+`. */
  readonly name: string
  readonly reads: number
  readonly writes: number
  /** The reads that were free to use the cache, and those that it answered. */
  readonly cachedReads: number
  readonly hits: number
  /** The error of each call that failed. */
  readonly failures: ReadonlyArray<string>
  readonly violations: ReadonlyArray<Violation>
  readonly slowest: number
  /** From the end of the faults until the cache was on again. */
  readonly recoveredIn: number
  /** What each node logged. */
  readonly logs: ReadonlyArray<string>
}

interface Observations extends Pick<Outcome, "faults" | "violations" | "recoveredIn" | "logs"> {
  readonly reads: ReadonlyArray<Read>
  readonly writes: ReadonlyArray<Write>
}

/** Sums up an episode. */
export const outcomeOf = ({ reads, writes, ...rest }: Observations): Outcome => {
  const [calls, cached] = [[...reads, ...writes], reads.filter(({ mayLag }) => !mayLag)]
  return {
    ...rest,
    name: rest.faults.map(({ name }) => name).join("+") || "start",
    reads: reads.length,
    writes: writes.length,
    cachedReads: cached.length,
    hits: cached.filter(({ isHit }) => isHit).length,
    failures: calls.flatMap(({ failure }) => failure ?? []),
    slowest: calls.reduce((most, { began, ended }) => Math.max(most, ended - began), 0),
  }
}

const occurrences = (text: string, phrase: string) => text.split(phrase).length - 1

/** What is wrong with an episode on a machine of any speed. */
export const errorsIn = ({ faults, violations, failures, recoveredIn }: Outcome): ReadonlyArray<string> => {
  const mayFail = !faults.every(({ isRedisOnly }) => isRedisOnly)
  const unexcused = failures.filter((failure) => !mayFail || failure.startsWith("Defect"))
  return [
    ...violations.slice(0, 5).map(({ kind, detail }) => `${kind}: ${detail}`),
    ...(unexcused.length > 0 ? [`${unexcused.length} calls failed, the first with ${unexcused[0]}`] : []),
    ...(recoveredIn === Infinity ? ["the cache stayed off"] : []),
  ]
}

const recoveryLimit = 5000

/** The targets that an episode missed, which a slow machine may be to blame for. */
export const missesIn = (
  outcome: Outcome,
  { lease, redisTimeout }: Omit<Settings, "script">,
): ReadonlyArray<string> => {
  const { faults, slowest, recoveredIn, logs } = outcome
  const misses: Array<string> = []
  if (recoveredIn > recoveryLimit) misses.push(`the hit rate took over ${recoveryLimit} ms to come back`)
  if (faults.length === 0 || !faults.every(({ isRedisOnly }) => isRedisOnly)) return misses
  const limit = 2 * lease + redisTimeout
  if (slowest > limit) misses.push(`a call took ${Math.round(slowest)} ms, and the limit is ${limit}`)
  if (faults.length > 1) return misses
  const [began, ended] = ["Redis is unavailable", "Redis is available again"].map((phrase) =>
    logs.map((log) => occurrences(log, phrase)),
  ) as [Array<number>, Array<number>]
  const isOnce = (counts: Array<number>) =>
    counts.every((count) => count <= 1) && counts.filter(Boolean).length >= (faults[0]!.outages ?? 0)
  if (!isOnce(began) || !isOnce(ended)) misses.push(`the nodes logged [${began}] outages and [${ended}] recoveries`)
  return misses
}
