import type { Slot } from "../../plumbing/Store.js"
import type { Flight } from "./Flight.js"
import type { Page } from "./Journal.js"
import type { Stamp } from "./Stamps.js"

/** One key's place in a load. */
export interface Seat {
  readonly slot: Slot
  readonly flight: Flight
  readonly index: number
  /** From before the load began. */
  readonly stamps: ReadonlyArray<Stamp>
  /** The same for a slot with a narrowing, and where the journal then ended. */
  readonly narrowed: { readonly stamps: ReadonlyArray<Stamp>; readonly since: Page } | undefined
}

const deletionsPerMap = 64

/**
 * The seats of one shelf, by key. A long-lived `Map` keeps its discarded tables reachable until a full collection, and with
 * them every load that passed through it. So this moves to a new one every so often.
 */
export class Seats {
  #byKey = new Map<string, Seat>()
  #deletions = 0

  get(key: string): Seat | undefined {
    return this.#byKey.get(key)
  }

  add(seat: Seat): void {
    this.#byKey.set(seat.slot.key, seat)
  }

  delete(key: string): void {
    if (!this.#byKey.delete(key) || ++this.#deletions < deletionsPerMap + this.#byKey.size) return
    this.#byKey = new Map(this.#byKey)
    this.#deletions = 0
  }

  clear(): void {
    this.#byKey = new Map()
  }
}
