import { quantile } from "../harness/statistics.js"

/**
 * Counts and times the calls of one round, for all of its loops. Reading the clock costs a good part of a memory hit, so
 * only one call in `stride` is timed.
 */
export const makeMeter = ({ seconds, stride, firstTurn }) => {
  const began = performance.now()
  const deadline = began + seconds * 1000
  const latencies = []
  return {
    turn: firstTurn,
    isRunning: true,
    /** Gives what `end` takes. */
    begin(turn) {
      return turn % stride === 0 ? performance.now() : 0
    },
    end(started) {
      if (started === 0) return
      const now = performance.now()
      latencies.push(now - started)
      this.isRunning = now < deadline
    },
    /** A loop of memory hits never waits, and would starve timers and sockets as no server does. */
    isTimeToYield(turn) {
      return turn % 1024 === 0
    },
    result() {
      const elapsed = (performance.now() - began) / 1000
      return { operations: this.turn - firstTurn, seconds: elapsed, p99: quantile(latencies, 0.99) * 1000 }
    },
  }
}
