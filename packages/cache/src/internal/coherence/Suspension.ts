import * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../../CacheError.js"
import type { Fence } from "../../plumbing/Fence.js"
import type { Meter } from "../telemetry/meters.js"

/** How many leases a suspension lasts. Every cache stays off for up to this long after a fault has ended. */
const suspensionLeases = 2

/** How many of them must be left for a write to count on it. They cover a writer that dies as it commits. */
const ampleLeases = 1.5

/** A writer's way to keep every cache from serving entries, when it can't invalidate them. */
export class Suspension {
  readonly #fence: Fence
  readonly #length: number
  readonly #ample: number
  readonly #raises: Meter
  readonly #turn = Effect.unsafeMakeSemaphore(1)
  #until = -Infinity
  #quietAt = -Infinity
  #attempts = 0
  /** The last attempt that succeeded. */
  #raisedBy = 0

  constructor(fence: Fence, lease: number, raises: Meter) {
    this.#raises = raises
    this.#fence = fence
    this.#length = suspensionLeases * lease
    this.#ample = ampleLeases * lease
  }

  /** Whether this node's suspension is in force, and will be for a good while. */
  isAmple(): boolean {
    return this.#until - performance.now() > this.#ample
  }

  /** Makes sure of a suspension. Gives the time, by `performance.now()`, when the last trust from before it runs out. */
  ensure(): Effect.Effect<number, CacheUnreachable> {
    return Effect.suspend(() => {
      if (this.isAmple()) return Effect.succeed(this.#quietAt)
      const earlier = this.#attempts
      // A raise that began after this call is as good as its own, so a slow fence is not raised once for each writer.
      const isMade = () => this.isAmple() || this.#raisedBy > earlier
      return this.#turn.withPermits(1)(Effect.suspend(() => (isMade() ? Effect.succeed(this.#quietAt) : this.#raise())))
    })
  }

  #raise(): Effect.Effect<number, CacheUnreachable> {
    const [startedAt, attempt] = [performance.now(), ++this.#attempts]
    return Effect.map(this.#fence.raise(this.#length), (lease) => {
      const now = performance.now()
      this.#raises(1)
      this.#raisedBy = attempt
      // If the last suspension was still in force, nobody has gained trust since.
      if (now >= this.#until) this.#quietAt = now + lease
      this.#until = startedAt + this.#length
      return this.#quietAt
    })
  }
}
