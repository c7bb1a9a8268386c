import * as Metrics from "./metrics.js"

/** What a pool has at one moment. */
export interface PoolLevels {
  readonly max: number
  readonly busy: number
  readonly idle: number
}

/** Keeps a pool's metrics. Gauges move by differences, so that two apps on one database in one process add up. */
export class PoolMeter {
  readonly #max
  readonly #busy
  readonly #idle
  readonly #waiters
  readonly #wait
  readonly #timeouts
  #levels: PoolLevels = { max: 0, busy: 0, idle: 0 }

  constructor(labels: Readonly<Record<Metrics.ServerLabel, string>>) {
    this.#max = Metrics.poolMax(labels)
    this.#busy = Metrics.poolConnections({ ...labels, state: "busy" })
    this.#idle = Metrics.poolConnections({ ...labels, state: "idle" })
    this.#waiters = Metrics.poolWaiters(labels)
    this.#wait = Metrics.poolWait(labels)
    this.#timeouts = Metrics.poolTimeouts(labels)
  }

  set(levels: PoolLevels): void {
    this.#max.modify(levels.max - this.#levels.max)
    this.#busy.modify(levels.busy - this.#levels.busy)
    this.#idle.modify(levels.idle - this.#levels.idle)
    this.#levels = levels
  }

  /** Notes that a wait has begun, and gives what to call at its end. */
  beginWait(): (timedOut: boolean) => void {
    const since = performance.now()
    this.#waiters.modify(1)
    return (timedOut) => {
      this.#waiters.modify(-1)
      this.#wait.update((performance.now() - since) / 1000)
      if (timedOut) this.#timeouts.update(1)
    }
  }
}
