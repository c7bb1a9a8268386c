import { AsyncResource } from "node:async_hooks"
import { setImmediate } from "node:timers"

/** How long answers are held back while other requests are worked on. One handler may overrun it. */
const sliceMillis = 2

/**
 * Takes the requests of one turn of the event loop in stages: all are read, then all are handled, then all the answers are
 * written. Taking turns with the kernel for each request leaves the processor's caches cold, and costs about twice as much.
 * Nothing waits for a later turn, so a request that comes alone is answered as soon as it would have been.
 */
export class Cohort {
  #arrivals: Array<() => void> = []
  #writes: Array<() => void> = []
  #isDue = false

  /** Starts a request once the sockets have been read. It keeps its own async context, which monitoring agents rely on. */
  admit(start: () => void): void {
    const context = new AsyncResource("VarveRequest")
    this.#arrivals.push(() => context.runInAsyncScope(start))
    this.#schedule()
  }

  /** Writes to a socket along with the others, in the order asked. */
  write(write: () => void): void {
    this.#writes.push(write)
    this.#schedule()
  }

  /** Does now what is waiting. Call it before anything closes a socket, or takes it for idle. */
  readonly flush = (): void => {
    const arrivals = this.#arrivals
    this.#arrivals = []
    let writeAt = performance.now() + sliceMillis
    for (const start of arrivals) {
      start()
      if (performance.now() < writeAt) continue
      this.#writeAll()
      writeAt = performance.now() + sliceMillis
    }
    this.#writeAll()
  }

  #writeAll(): void {
    const writes = this.#writes
    this.#writes = []
    for (const write of writes) write()
  }

  #schedule(): void {
    if (this.#isDue) return
    this.#isDue = true
    setImmediate(this.#takeTurn)
  }

  readonly #takeTurn = (): void => {
    try {
      this.flush()
    } finally {
      this.#isDue = false
      if (this.#arrivals.length + this.#writes.length > 0) this.#schedule()
    }
  }
}
