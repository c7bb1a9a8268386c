/**
 * The entries that are kept coherent together: those of one database, or the named caches. Applications use models and
 * `NamedCache`. This is what those are built on.
 */
import type * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../CacheError.js"
import type { Entry } from "./Entry.js"
import type { Shelf } from "./Shelf.js"
import type { Answers, Change, Intent, Load, Slot } from "./Store.js"

/** One node's view of a realm. */
export interface Realm {
  /** False under `Cache.layerNone`. Writes must still be reported, for the sake of other processes. */
  readonly isEnabled: boolean
  /** Whether this node may serve entries at this moment. */
  readonly isTrusted: () => boolean
  /** Whether this node has suspended every cache, so that what it writes needn't say what it changed. */
  readonly isSuspending: () => boolean
  /** The shelf to use for these settings here. Equal settings give the same one. */
  readonly shelf: (settings: Shelf) => Shelf
  /** The entry in memory, at once. It makes no span. Call it only right after `isTrusted`, and `fetch` if it gives nothing. */
  readonly unsafeGet: (shelf: Shelf, key: string) => Entry | undefined
  /** Reads through the layers. Without trust, it only calls `load`. */
  readonly fetch: <E = never, R = never>(
    shelf: Shelf,
    slots: ReadonlyArray<Slot>,
    intent: Intent,
    load?: Load<E, R>,
  ) => Effect.Effect<Answers, E, R>
  /** Whether every entry that any node put on this shelf within its TTL would be found from here. */
  readonly isComplete: (shelf: Shelf) => boolean
  /** Call it before a commit. If this process dies before it has called `write`, others invalidate these tags. */
  readonly prepare: (tags: ReadonlyArray<string>) => Effect.Effect<void>
  /** Whether no cache at all is serving this data, and none can begin without a new epoch. Then `write` has no work. */
  readonly isUncached: () => boolean
  /**
   * Makes a change, uninterruptibly, and returns once no node can serve what it invalidated. While neither the backend
   * nor the fence answers, it tries for ten leases, or `once`. After a failure, the whole realm is cleared when one does.
   */
  readonly write: (change: Change, options?: { readonly once?: boolean }) => Effect.Effect<void, CacheUnreachable>
  /** Counts an invalidation in a shelf's metrics. */
  readonly countInvalidation: (shelf: Shelf) => void
}
