import * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../../CacheError.js"
import type { Channel } from "./Channel.js"

/** How many leases a tag stays in the note after its last use. A statement may run that long before it commits. */
const keptLeases = 60

/** What a node tells the others that it is writing, so that they can invalidate it if the node dies. */
export class Notes {
  readonly #lease: number
  readonly #usedAt = new Map<string, number>()
  #noted: ReadonlySet<string> = new Set()
  #notedUntil = -Infinity

  constructor(lease: number) {
    this.#lease = lease
  }

  /** Counts a use of these tags, and says whether the note has them. It lasts a lease, in case it has been acted on. */
  covers(tags: ReadonlyArray<string>): boolean {
    const now = performance.now()
    for (const tag of tags) this.#usedAt.set(tag, now)
    return now < this.#notedUntil && tags.every((tag) => this.#noted.has(tag))
  }

  /** Makes sure that the note has these tags. */
  include(channel: Channel, tags: ReadonlyArray<string>): Effect.Effect<void, CacheUnreachable> {
    if (this.covers(tags)) return Effect.void
    const now = performance.now()
    for (const [tag, usedAt] of this.#usedAt) if (now - usedAt > keptLeases * this.#lease) this.#usedAt.delete(tag)
    const all = [...this.#usedAt.keys()]
    return Effect.map(channel.note(all), () => {
      this.#noted = new Set(all)
      this.#notedUntil = now + this.#lease
    })
  }

  /** The note may have been lost. */
  forget(): void {
    this.#notedUntil = -Infinity
  }
}
