// From rounds to the figures that are reported.
import { median, pairedRatio } from "../harness/statistics.js"

const rates = ({ rounds }) => rounds.map(({ operations, seconds }) => operations / seconds)
const cpuTimes = ({ rounds }) => rounds.map(({ cpu, operations }) => cpu / operations)

/** A contestant's medians: operations a second, microseconds and bytes. */
export const figuresOf = (contestant) => ({
  rate: median(rates(contestant)),
  cpu: median(cpuTimes(contestant)),
  p99: median(contestant.rounds.map(({ p99 }) => p99)),
  rss: median(contestant.rounds.map(({ rss }) => rss)),
})

/** Varve beside each peer of each case. Above 1, either ratio is in Varve's favour. */
export const comparisonsOf = ({ cases }) =>
  cases.flatMap(({ name, contestants: [varve, ...peers] }) =>
    peers.map((peer) => {
      const ratio = pairedRatio(rates(varve), rates(peer))
      return {
        name,
        peer: peer.name,
        ratio,
        cpuRatio: pairedRatio(cpuTimes(peer), cpuTimes(varve)),
        target: peer.target,
        isMet: peer.target === null ? undefined : ratio.median >= peer.target,
      }
    }),
  )

/** Rounds down, so that a near miss is never shown as its target. */
export const roundDown = (ratio, digits) => Math.floor(ratio * 10 ** digits + 1e-9) / 10 ** digits

/** The last line of `--json`. A peer that is only reported has a null target. */
export const summaryOf = (results) => ({
  rows: comparisonsOf(results).map(({ name, peer, ratio, target }) => ({
    name,
    peer,
    ratio: roundDown(ratio.median, 3),
    target,
  })),
})
