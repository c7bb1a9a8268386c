/** The interface of a cache layer. Memory, Redis, and the two composed all have it. */
import type * as Effect from "effect/Effect"
import type { Tier } from "../CacheMetrics.js"
import type { Entry } from "./Entry.js"
import type { Shelf } from "./Shelf.js"

/** The place of one entry. */
export interface Slot {
  /** Up to its first `|`, it names a family of keys, such as a table. */
  readonly key: string
  /** The entry is valid until one of these is invalidated. A key must always come with the same ones. */
  readonly tags: ReadonlyArray<string>
  readonly narrowing?: Narrowing | undefined
}

/**
 * Lets an entry in memory outlive an invalidation of one of its tags, if that comes with an `Extent` which lacks this
 * value. In return, the entry ends with any of the keys that it shows. A shared layer goes by the tag alone.
 */
export interface Narrowing {
  readonly tag: string
  readonly facet: string
  readonly value: number
  /** Undefined if they can't be told, which leaves the entry to depend on the whole tag. */
  readonly keysOf: (entry: Entry) => ReadonlyArray<string> | undefined
}

/** For each of some facets, the only values that a change concerns. It may concern any value of another facet. */
export type Extent = Readonly<Record<string, ReadonlyArray<number>>>

/** An entry to store. */
export interface Put extends Slot {
  readonly shelf: Shelf
  readonly entry: Entry
  /** For a seed: memory has this very entry, so it needn't be stored again. */
  readonly isKnown?: boolean
}

/** An entry that was found or loaded. */
export interface Found {
  readonly entry: Entry
  /** The layer that had it. None if it was loaded. */
  readonly tier?: Tier
  /** How many milliseconds it has left in the layer that it came from. */
  readonly ttl?: number
  /**
   * Other entries that its load came upon. They are stored with it or not at all, so whatever invalidates one of them
   * must also invalidate a tag of this entry. Under a `Narrowing`, they must be among its keys.
   */
  readonly seeds?: ReadonlyArray<Put>
}

/** One answer for each slot, in order. */
export type Answers = ReadonlyArray<Found | undefined>

/** Asks what is behind a layer. */
export type Load<E = never, R = never> = (slots: ReadonlyArray<Slot>) => Effect.Effect<Answers, E, R>

/**
 * - `"peek"` leaves no trace.
 * - `"get"` may move an entry to a nearer layer, but waits for nobody's load.
 * - `"load"` shares one load among all who miss, and stores what it gives.
 * - `"reload"` does so even if there is an entry, because the caller couldn't use that.
 */
export type Intent = "peek" | "get" | "load" | "reload"

/** A read of some slots, no two with the same key. */
export interface Request {
  readonly shelf: Shelf
  readonly slots: ReadonlyArray<Slot>
  readonly intent: Intent
  /** As it was when the read began. A shared layer ignores the entries of other generations. */
  readonly generation: string
}

/** What is no longer true. */
export interface Invalidation {
  readonly keys: ReadonlyArray<string>
  readonly tags: ReadonlyArray<string>
  /** How far it reaches, for those of its tags for which that is known. */
  readonly extents?: Readonly<Record<string, Extent>> | undefined
}

/** An invalidation, and what takes the place of some of its keys, as one step. */
export interface Change extends Invalidation {
  readonly puts?: ReadonlyArray<Put>
  /** The models or named caches that it was made through, for its span. */
  readonly caches?: ReadonlyArray<string>
  /** Has the invalidation repeated after this many milliseconds. */
  readonly repeatAfter?: number | undefined
}

/** A change on its way to a store. */
export interface Write extends Change {
  /** Tells it from this node's other writes. */
  readonly id: number
  readonly generation: string
}

/** A cache layer. It never stores what a load gave if the slot was invalidated after that load began. */
export interface Store<Receipt = void, WriteError = never> {
  /** Answers what it can, and asks `load` for the rest. A layer that is out of order asks for everything. */
  readonly fetch: <E, R>(request: Request, load: Load<E, R>) => Effect.Effect<Answers, E, R>
  /** `fetch` with its first step taken outside any fiber. It calls back with the rest, which for a hit is a value. */
  readonly begin?:
    | (<E, R>(request: Request, load: Load<E, R>, proceed: (rest: Effect.Effect<Answers, E, R>) => void) => void)
    | undefined
  readonly write: (write: Write) => Effect.Effect<Receipt, WriteError>
}
