import { Array, Number } from "effect"
import { faults } from "./faults/schedule.js"
import type { Outcome } from "./Outcome.js"

/** The figures of some episodes together. */
export interface Totals {
  readonly episodes: number
  readonly reads: number
  readonly writes: number
  readonly failures: number
  readonly violations: number
  readonly hitRate: number
  readonly slowestMillis: number
  readonly recoveryMillis: number
}

/** Adds up episodes. Of the times, it keeps the worst. */
export const totalsOf = (outcomes: ReadonlyArray<Outcome>): Totals => {
  const sum = (figure: (outcome: Outcome) => number) => Number.sumAll(outcomes.map(figure))
  const worst = (figure: (outcome: Outcome) => number) => Math.round(Math.max(0, ...outcomes.map(figure)))
  return {
    episodes: outcomes.length,
    reads: sum(({ reads }) => reads),
    writes: sum(({ writes }) => writes),
    failures: sum(({ failures }) => failures.length),
    violations: sum(({ violations }) => violations.length),
    hitRate: Number.round(sum(({ hits }) => hits) / (sum(({ cachedReads }) => cachedReads) || 1), 3),
    slowestMillis: worst(({ slowest }) => slowest),
    recoveryMillis: worst(({ recoveredIn }) => recoveredIn),
  }
}

/** The totals of each fault that was run alone, and of the mixes together. */
export const byFault = (outcomes: ReadonlyArray<Outcome>): Record<string, Totals> => {
  const groups = Array.groupBy(outcomes, ({ name, faults }) => (faults.length > 1 ? "mixed" : name))
  const order = ["start", ...faults.map(({ name }) => name), "mixed"]
  return Object.fromEntries(order.flatMap((name) => (groups[name] ? [[name, totalsOf(groups[name])]] : [])))
}

const columns = ["episodes", "reads", "writes", "failures", "violations", "hit rate", "slowest", "back in"]

/** One line of a table, with the name last, since that of a mix is long. */
export const line = (cells: ReadonlyArray<string>, name: string): string =>
  `${cells.map((cell) => cell.padStart(12)).join("")}  ${name}`

/** The head of the table. */
export const heading: string = line(columns, "fault")

/** One row of the table. */
export const row = (name: string, totals: Totals): string => {
  const { episodes, reads, writes, failures, violations, hitRate, slowestMillis, recoveryMillis } = totals
  const counts = [episodes, reads, writes, failures, violations].map((count) => count.toLocaleString("en"))
  const times = [slowestMillis, recoveryMillis].map((millis) => (millis === Infinity ? "never" : `${millis} ms`))
  return line([...counts, `${Math.round(100 * hitRate)}%`, ...times], name)
}
