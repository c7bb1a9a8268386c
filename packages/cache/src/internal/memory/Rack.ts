import type { Clock } from "effect/Clock"
import { LRUCache } from "lru-cache"
import type { Entry } from "../../plumbing/Entry.js"
import * as Shelf from "../../plumbing/Shelf.js"
import type { Found } from "../../plumbing/Store.js"
import { makeMeters, type Meters } from "../telemetry/meters.js"
import { Seats } from "./Seats.js"
import { areCurrent, type Stamp } from "./Stamps.js"

interface Held {
  readonly entry: Entry
  readonly stamps: ReadonlyArray<Stamp>
  readonly expiresAt: number
}

/** One shelf's entries in memory, and its loads in flight. */
export class Rack {
  /** A load is dirty for a key once its seat is gone from here, or has a stamp that is no longer current. */
  readonly seats: Seats = new Seats()
  readonly meters: Meters
  /** When the last entry that was dropped for lack of room would have expired. */
  lossyUntil = -Infinity
  readonly #shelf: Shelf.Shelf
  readonly #clock: Clock
  readonly #held: LRUCache<string, Held>

  constructor(shelf: Shelf.Shelf, clock: Clock) {
    this.#shelf = shelf
    this.#clock = clock
    this.meters = makeMeters(shelf.name, "mem")
    // `max` would allocate all its room at once, for every model.
    this.#held = new LRUCache({
      maxSize: shelf.max,
      sizeCalculation: () => 1,
      dispose: ({ expiresAt }, _, reason) => {
        if (reason === "evict") this.lossyUntil = Math.max(this.lossyUntil, expiresAt)
      },
    })
  }

  get(key: string): Entry | undefined {
    return this.#valid(this.#held.get(key))
  }

  peek(key: string): Entry | undefined {
    return this.#valid(this.#held.peek(key))
  }

  /** Stores an entry, unless the shelf keeps none in memory or it is too large. */
  set(key: string, { entry, ttl = Infinity }: Found, stamps: ReadonlyArray<Stamp>): void {
    if (this.#shelf.mode === "redis" || !Shelf.fits(this.#shelf, entry.text)) return void this.#held.delete(key)
    const expiresAt = this.#clock.unsafeCurrentTimeMillis() + Math.min(ttl, Shelf.lifetime(this.#shelf, "memTtl"))
    this.#held.set(key, { entry, stamps, expiresAt })
  }

  /** Dirties a key's load, and drops its entry unless that is one to spare. */
  evict(key: string, spared?: ReadonlySet<Entry>): void {
    this.seats.delete(key)
    const held = this.#held.peek(key)
    if (held !== undefined && !spared?.has(held.entry)) this.#held.delete(key)
  }

  clear(): void {
    this.seats.clear()
    this.#held.clear()
  }

  #valid(held: Held | undefined): Entry | undefined {
    return held !== undefined && areCurrent(held.stamps) && this.#clock.unsafeCurrentTimeMillis() < held.expiresAt
      ? held.entry
      : undefined
  }
}
