/**
 * A record that every process can reach if it can write at all, so that one that can't reach the others' cache can still
 * switch it off. `@varve/sql` keeps it in a one-row table. Times are in milliseconds.
 */
import type * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../CacheError.js"

/** What the fence says. */
export interface State {
  /** Changes whenever cached entries may have missed a write, and never comes back. */
  readonly epoch: string
  /** The one cache whose nodes may serve entries, while any of them holds it. */
  readonly owner: string | undefined
  /** Nobody may serve entries. */
  readonly isSuspended: boolean
}

/** A node's wish to hold the fence for its cache. */
export interface Claim {
  readonly owner: string
  readonly node: string
  /** A cache that is shared has one that isn't give the fence up, so that a script can't keep it from the servers. */
  readonly isShared: boolean
  /** How long the hold lasts. */
  readonly tenure: number
  /** How long this owner's nodes go on serving entries after they have read the fence. */
  readonly lease: number
}

/** Each operation is atomic. */
export interface Fence {
  /** Tells the guarded data from any other, so that their entries are kept apart. */
  readonly id: string
  readonly read: Effect.Effect<State, CacheUnreachable>
  /**
   * Renews a hold, joins the owner's other nodes, or, if every hold has lapsed, takes over with a new epoch.
   * The state names the claim's owner only if that has succeeded.
   */
  readonly hold: (claim: Claim) => Effect.Effect<State & { readonly tookOver: boolean }, CacheUnreachable>
  /** Ends one node's hold. */
  readonly release: (node: string) => Effect.Effect<void, CacheUnreachable>
  /** Starts a new epoch, and suspends caching for at least this long. Gives the owner's lease, or 0 if there is none. */
  readonly raise: (suspension: number) => Effect.Effect<number, CacheUnreachable>
}
