import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { CacheUnreachable } from "../../CacheError.js"
import type { Invalidation, Store } from "../../plumbing/Store.js"

/** Who may still serve what a write has invalidated. */
export interface Audience {
  /** Each other registered node, and how long its registration has left. */
  readonly nodes: ReadonlyArray<readonly [node: string, left: number]>
  /** How long a node that the registry has forgotten may still hold a lease. */
  readonly unknownFor: number
}

/** One heartbeat. */
export interface Beat {
  /** Comes back to `Listener.echoed`, behind every earlier invalidation. */
  readonly id: number
  /** Registers the node for a lease. */
  readonly registers: boolean
  /** A registry that is known to have forgotten nobody. */
  readonly vouchesFor: string | undefined
  /** Gives the registry a new id, and so ends every entry. */
  readonly discards: boolean
}

/** The answer to a heartbeat. */
export interface Pulse {
  /** The registry's id, which is part of the generation. */
  readonly registry: string
  /** Changes when the store drops entries for lack of room. */
  readonly evictions: string
}

/** What a node hears, in the order that it was sent. */
export interface Listener {
  /** The subscription has begun or ended, so messages may have been missed. */
  readonly interrupted: () => void
  /** The `node` is empty if nobody waits for an acknowledgement. */
  readonly invalidated: (invalidation: Invalidation, node: string, id: number) => void
  readonly acknowledged: (node: string, ids: ReadonlyArray<number>) => void
  readonly echoed: (id: number) => void
}

/** A node, as it joins the others that cache the same data. */
export interface Member {
  readonly realm: string
  readonly node: string
  readonly lease: number
  readonly listener: Listener
}

/** One node's link to the others. */
export interface Channel {
  /** A write also tells every node, in the same step. */
  readonly store: Store<Audience, CacheUnreachable>
  /** The registry's id. It is made if there is none. */
  readonly registry: Effect.Effect<string, CacheUnreachable>
  /** Also clears what dead nodes were writing, and repeats the invalidations that are due. */
  readonly beat: (beat: Beat) => Effect.Effect<Pulse, CacheUnreachable>
  readonly acknowledge: (node: string, ids: ReadonlyArray<number>) => void
  /** Sets the tags to invalidate if this node's registration lapses. */
  readonly note: (tags: ReadonlyArray<string>) => Effect.Effect<void, CacheUnreachable>
  /** Removes the node's registration and its note. */
  readonly leave: Effect.Effect<void, CacheUnreachable>
  /** Replaces a subscription that has gone silent. */
  readonly resubscribe: () => void
}

/** What `Backend` holds. */
export interface Service {
  /** The same for two nodes exactly if they share their entries. Undefined while the server can't be reached. */
  readonly identity: () => string | undefined
  readonly join: (member: Member) => Effect.Effect<Channel, never, Scope.Scope>
}
