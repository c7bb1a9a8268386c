import type { Clock } from "effect/Clock"
import * as Effect from "effect/Effect"
import type { RuntimeFiber } from "effect/Fiber"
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
import { Flight, type Ride, travel } from "./Flight.js"
import { Journal } from "./Journal.js"
import { Rack } from "./Rack.js"
import type { Seat } from "./Seats.js"
import { areCurrent, type Stamp, Stamps } from "./Stamps.js"

const familyOf = (key: string) => key.slice(0, key.indexOf("|") + 1)

/** Whether a load that is under way will give what another read is after. */
const serves = (flying: Intent, wanted: Intent) => flying === wanted || (flying === "reload" && wanted === "load")

/** Takes the first step of a load, and calls back with the Effect for the rest. */
export type Begin<E, R> = (slots: ReadonlyArray<Slot>, proceed: (rest: Effect.Effect<Answers, E, R>) => void) => void

const atOnce =
  <E, R>(load: Load<E, R>): Begin<E, R> =>
  (slots, proceed) =>
    proceed(Effect.suspend(() => load(slots)))

/** The memory layer: a bounded LRU for each shelf, and one load for all who miss a key together. */
export class MemoryStore implements Store {
  readonly #clock: Clock
  readonly #stamps = new Stamps()
  /** For the keys that narrowed entries show. */
  readonly #keyStamps = new Stamps()
  readonly #journal = new Journal()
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

  /** With `begin`, a load starts with that in place of `load`. */
  fetch<E, R>(request: Request, load: Load<E, R>, begin?: Begin<E, R>): Effect.Effect<Answers, E, R> {
    return Effect.withFiberRuntime((fiber) => {
      const rack = this.#rackOf(request.shelf)
      const hits = this.#look(rack, request)
      if (!hits.includes(undefined)) return Effect.succeed(hits)
      return travel(request.slots, hits, load, () => this.#embark(rack, request, hits, begin ?? atOnce(load), fiber))
    })
  }

  /** Marks a seed that memory already has, and gives it that entry, which may have been decoded. */
  recognize(seed: Put): Put {
    const entry = this.#racks.get(seed.shelf)?.peek(seed.key)
    return entry?.text === seed.entry.text ? { ...seed, entry, isKnown: true } : seed
  }

  write(change: Change): Effect.Effect<void> {
    return Effect.sync(() => {
      this.invalidate(change)
      change.puts?.forEach((put) => this.#put(put))
    })
  }

  /** Drops entries, but for those to spare, and dirties their loads. */
  invalidate({ keys, tags, extents }: Invalidation, spared?: ReadonlySet<Entry>): void {
    for (const tag of tags) this.#stamps.invalidate(tag, extents?.[tag])
    for (const key of keys) {
      this.#keyStamps.invalidate(key)
      this.#families.get(familyOf(key))?.forEach((rack) => rack.evict(key, spared))
    }
    this.#journal.record(keys)
  }

  /** Drops every entry, and dirties every load. */
  clear(): void {
    for (const rack of this.#racks.values()) rack.clear()
    this.#journal.record("every key")
  }

  /** Whether an entry that would still be valid has been dropped for lack of room. */
  isLossy(shelf: Shelf): boolean {
    return this.#clock.unsafeCurrentTimeMillis() < this.#rackOf(shelf).lossyUntil
  }

  #look(rack: Rack, { shelf, slots, intent }: Request): Array<Found | undefined> {
    if (shelf.mode === "redis") return slots.map(() => undefined)
    return slots.map(({ key }): Found | undefined => {
      const entry = intent === "reload" ? undefined : intent === "peek" ? rack.peek(key) : rack.get(key)
      if (intent !== "peek") rack.meters[entry ? "hits" : "misses"](1)
      return entry && { entry, tier: "mem" }
    })
  }

  /** Seats each slot that was missed: in a load that is under way, or else in a new one. */
  #embark<E, R>(
    rack: Rack,
    { shelf, slots, intent }: Request,
    hits: Answers,
    begin: Begin<E, R>,
    fiber: RuntimeFiber<unknown, unknown>,
  ): ReadonlyArray<Ride> {
    const own = new Flight(intent)
    const taken: Array<Seat> = []
    const rides: Array<Ride> = []
    slots.forEach((slot, position) => {
      if (hits[position] !== undefined) return
      const other = this.#cleanSeat(rack, slot.key)
      if (other !== undefined && serves(other.flight.intent, intent)) return void rides.push({ position, seat: other })
      const seat = this.#seat(slot, own)
      rides.push({ position, seat })
      taken.push(seat)
      const yields = intent === "peek" || (intent === "get" && other !== undefined)
      if (!yields) this.#enrol(rack, slot.key).seats.add(seat)
    })
    if (taken.length === 0) return rides
    if (intent !== "peek" && shelf.mode !== "redis") rack.meters.loads(1)
    const wanted = taken.map(({ slot }) => slot)
    const land = (answers?: Answers) => taken.forEach((seat) => this.#land(rack, seat, answers?.[seat.index]))
    begin(wanted, own.start(fiber, land))
    return rides
  }

  #seat(slot: Slot, flight: Flight): Seat {
    const { tags, narrowing } = slot
    const narrowed = narrowing && { stamps: this.#stamps.takeNarrowed(tags, narrowing), since: this.#journal.end }
    return { slot, flight, index: flight.size++, stamps: this.#stamps.share(tags), narrowed }
  }

  #cleanSeat(rack: Rack, key: string): Seat | undefined {
    const seat = rack.seats.get(key)
    return seat !== undefined && !seat.flight.isAbandoned && areCurrent(seat.stamps) ? seat : undefined
  }

  #land(rack: Rack, seat: Seat, found: Found | undefined): void {
    const { key } = seat.slot
    const isSeated = rack.seats.get(key) === seat
    if (isSeated) rack.seats.delete(key)
    if (found === undefined) return
    const stamps = this.#narrowStamps(seat, found.entry) ?? (isSeated ? seat.stamps : undefined)
    if (stamps === undefined || !areCurrent(stamps)) return
    rack.set(key, found, stamps)
    found.seeds?.forEach((seed) => seed.isKnown || this.#put(seed))
  }

  /** Which keys an entry shows is known only once it has been loaded, so the journal has to vouch for them until then. */
  #narrowStamps({ slot, narrowed }: Seat, entry: Entry): ReadonlyArray<Stamp> | undefined {
    const keys = narrowed && slot.narrowing!.keysOf(entry)
    if (keys === undefined || Journal.hasAny(narrowed!.since, [slot.key, ...keys])) return undefined
    return [...narrowed!.stamps, ...this.#keyStamps.take(keys)]
  }

  #put({ shelf, key, tags, entry }: Put): void {
    this.#enrol(this.#rackOf(shelf), key).set(key, { entry }, this.#stamps.share(tags))
  }

  #enrol(rack: Rack, key: string): Rack {
    const family = familyOf(key)
    if (this.#families.get(family)?.add(rack) === undefined) this.#families.set(family, new Set([rack]))
    return rack
  }

  #rackOf(shelf: Shelf): Rack {
    let rack = this.#racks.get(shelf)
    if (rack === undefined) this.#racks.set(shelf, (rack = new Rack(shelf, this.#clock)))
    return rack
  }
}
