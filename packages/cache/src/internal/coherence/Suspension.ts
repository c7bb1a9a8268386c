import * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../../CacheError.js"
import type { Fence } from "../../plumbing/Fence.js"
import type { Meter } from "../telemetry/meters.js"

/** How many leases a suspension lasts. A write renews it once half is gone. */
const suspensionLeases = 3

/** A writer's way to keep every cache from serving entries, when it can't invalidate them. */
export class Suspension {
  readonly #fence: Fence
  readonly #length: number
  readonly #raises: Meter
  readonly #turn = Effect.unsafeMakeSemaphore(1)
  #until = -Infinity
  #quietAt = -Infinity

  constructor(fence: Fence, lease: number, raises: Meter) {
    this.#raises = raises
    this.#fence = fence
    this.#length = suspensionLeases * lease
  }

  /** Whether this node's suspension is in force, and will be for a good while. */
  isAmple(): boolean {
    return this.#until - performance.now() > this.#length / 2
  }

  /** Makes sure of a suspension. Gives the time, by `performance.now()`, when the last trust from before it runs out. */
  ensure(): Effect.Effect<number, CacheUnreachable> {
    const ample = (otherwise: Effect.Effect<number, CacheUnreachable>) =>
      Effect.suspend(() => (this.isAmple() ? Effect.succeed(this.#quietAt) : otherwise))
    return ample(this.#turn.withPermits(1)(ample(Effect.suspend(() => this.#raise()))))
  }

  #raise(): Effect.Effect<number, CacheUnreachable> {
    const startedAt = performance.now()
    return Effect.map(this.#fence.raise(this.#length), (lease) => {
      const now = performance.now()
      this.#raises(1)
      // If the last suspension was still in force, nobody has gained trust since.
      if (now >= this.#until) this.#quietAt = now + lease
      this.#until = startedAt + this.#length
      return this.#quietAt
    })
  }
}
