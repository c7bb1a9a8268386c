import type { Clock } from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Entry } from "../../plumbing/Entry.js"
import type { Shelf } from "../../plumbing/Shelf.js"
import type {
  Answers,
  Change,
  Found,
  Intent,
  Invalidation,
  Load,
  Put,
  Request,
  Slot,
  Store,
} from "../../plumbing/Store.js"
import { Flight } from "./Flight.js"
import { Rack, type Seat } from "./Rack.js"
import { areCurrent, Stamps } from "./Stamps.js"

const familyOf = (key: string) => key.slice(0, key.indexOf("|") + 1)

/** Whether a load that is under way will give what another read is after. */
const serves = (flying: Intent, wanted: Intent) => flying === wanted || (flying === "reload" && wanted === "load")

/** The memory layer: a bounded LRU for each shelf, and one load for all who miss a key together. */
export class MemoryStore implements Store {
  readonly #clock: Clock
  readonly #stamps = new Stamps()
  readonly #racks = new Map<Shelf, Rack>()
  /** The racks that have had a key of each family, so that an invalidation needn't visit the others. */
  readonly #families = new Map<string, Set<Rack>>()

  constructor(clock: Clock) {
    this.#clock = clock
  }

  /** A hit, at once. A miss is left for `fetch` to count. */
  unsafeGet(shelf: Shelf, key: string): Entry | undefined {
    const rack = this.#racks.get(shelf)
    const entry = rack?.get(key)
    if (entry !== undefined) rack!.meters.hits(1)
    return entry
  }

  fetch<E, R>(request: Request, load: Load<E, R>): Effect.Effect<Answers, E, R> {
    return Effect.uninterruptibleMask((restore) => {
      const { shelf, slots, intent } = request
      const rack = this.#rackOf(shelf)
      const hits = this.#look(rack, request)
      if (!hits.includes(undefined)) return Effect.succeed(hits)

      const own = new Flight(intent)
      const taken: Array<readonly [Slot, Seat]> = []
      const seats = slots.map((slot, position) => {
        if (hits[position] !== undefined) return undefined
        const other = this.#cleanSeat(rack, slot.key)
        if (other !== undefined && serves(other.flight.intent, intent)) return other
        const seat = { flight: own, index: own.size++, stamps: this.#stamps.take(slot.tags) }
        taken.push([slot, seat])
        const yields = intent === "peek" || (intent === "get" && other !== undefined)
        if (!yields) this.#enrol(rack, slot.key).seats.set(slot.key, seat)
        return seat
      })
      if (taken.length > 0 && intent !== "peek" && shelf.mode !== "redis") rack.meters.loads(1)

      const flights = [...new Set(seats.flatMap((seat) => seat?.flight ?? []))]
      for (const flight of flights) flight.board()
      const loading = Effect.suspend(() => load(taken.map(([slot]) => slot)))
      const answers = [...hits]
      const collect = (flight: Flight) => {
        const positions = seats.flatMap((seat, position) => (seat?.flight === flight ? position : []))
        const shared = Effect.map(flight.answers<E>(), (loaded) => positions.map((at) => loaded[seats[at]!.index]))
        // Another reader's batch may have failed for a key that this one didn't ask for.
        const alone = () => load(positions.map((at) => slots[at]!))
        return Effect.map(positions.length < flight.size ? Effect.orElse(shared, alone) : shared, (found) =>
          positions.forEach((at, i) => (answers[at] = found[i])),
        )
      }
      return (taken.length > 0 ? own.start(loading, (exit) => this.#land(rack, taken, exit)) : Effect.void).pipe(
        Effect.zipRight(restore(Effect.forEach(flights, collect))),
        Effect.ensuring(Effect.sync(() => flights.forEach((flight) => flight.leave()))),
        Effect.as(answers),
      )
    })
  }

  write(change: Change): Effect.Effect<void> {
    return Effect.sync(() => {
      this.invalidate(change)
      change.puts?.forEach((put) => this.#put(put))
    })
  }

  /** Drops entries, but for those to spare, and dirties their loads. */
  invalidate({ keys, tags }: Invalidation, spared?: ReadonlySet<Entry>): void {
    for (const tag of tags) this.#stamps.invalidate(tag)
    for (const key of keys) this.#families.get(familyOf(key))?.forEach((rack) => rack.evict(key, spared))
  }

  /** Drops every entry, and dirties every load. */
  clear(): void {
    for (const rack of this.#racks.values()) rack.clear()
  }

  /** Whether an entry that would still be valid has been dropped for lack of room. */
  isLossy(shelf: Shelf): boolean {
    return this.#clock.unsafeCurrentTimeMillis() < this.#rackOf(shelf).lossyUntil
  }

  #look(rack: Rack, { shelf, slots, intent }: Request): Answers {
    if (shelf.mode === "redis") return slots.map(() => undefined)
    return slots.map(({ key }): Found | undefined => {
      const entry = intent === "reload" ? undefined : intent === "peek" ? rack.peek(key) : rack.get(key)
      if (intent !== "peek") rack.meters[entry ? "hits" : "misses"](1)
      return entry && { entry }
    })
  }

  #cleanSeat(rack: Rack, key: string): Seat | undefined {
    const seat = rack.seats.get(key)
    return seat !== undefined && !seat.flight.isAbandoned && areCurrent(seat.stamps) ? seat : undefined
  }

  #land(rack: Rack, taken: ReadonlyArray<readonly [Slot, Seat]>, exit: Exit.Exit<Answers, unknown>): void {
    for (const [{ key }, seat] of taken) {
      if (rack.seats.get(key) !== seat) continue
      rack.seats.delete(key)
      const found = Exit.isSuccess(exit) ? exit.value[seat.index] : undefined
      if (found === undefined || !areCurrent(seat.stamps)) continue
      rack.set(key, found, seat.stamps)
      found.seeds?.forEach((seed) => this.#put(seed))
    }
  }

  #put({ shelf, key, tags, entry }: Put): void {
    this.#enrol(this.#rackOf(shelf), key).set(key, { entry }, this.#stamps.take(tags))
  }

  #enrol(rack: Rack, key: string): Rack {
    const family = familyOf(key)
    this.#families.set(family, (this.#families.get(family) ?? new Set<Rack>()).add(rack))
    return rack
  }

  #rackOf(shelf: Shelf): Rack {
    let rack = this.#racks.get(shelf)
    if (rack === undefined) this.#racks.set(shelf, (rack = new Rack(shelf, this.#clock)))
    return rack
  }
}
