import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { randomUUID } from "node:crypto"
import type { CacheUnreachable } from "../../CacheError.js"
import type { Fence, State } from "../../plumbing/Fence.js"
import { within } from "../deadlines.js"
import { fenceRaises } from "../telemetry/meters.js"
import { Suspension } from "./Suspension.js"

/** What a node of the owner learns from the fence. */
export interface Standing extends State {
  /** When its hold runs out, by `performance.now()`. */
  readonly until: number
  readonly tookOver?: boolean
}

/** How many leases a hold lasts. It is renewed after one. */
const holdLeases = 3

/** Who a node would hold a fence for. */
export interface Candidate {
  /** Names the guarded data in metrics. */
  readonly label: string
  /** Names its cache, given a name that no other tenure has. Undefined while it can't reach that cache. */
  readonly identity: (unique: string) => string | undefined
  readonly lease: number
  readonly isEnabled: boolean
  readonly isShared: boolean
}

/** One node's hold on a fence. Only the cache that holds it may serve entries, or invalidate without raising it. */
export class Tenure {
  readonly suspension: Suspension
  readonly #fence: Fence
  readonly #candidate: Candidate
  readonly #node = randomUUID()
  readonly #turn = Effect.unsafeMakeSemaphore(1)
  #hold: { readonly owner: string; readonly until: number } | undefined
  #named: { readonly identity?: string | undefined; readonly owner?: string | undefined } = {}
  #confirmedAt = -Infinity
  #checkedAt = -Infinity
  #refusedSince: number | undefined
  #hasComplained = false
  #isClosed = false

  private constructor(fence: Fence, candidate: Candidate) {
    this.#fence = fence
    this.#candidate = candidate
    this.suspension = new Suspension(fence, candidate.lease, fenceRaises(candidate.label))
  }

  /** Gives the hold up when the scope closes. By then the node must have stopped serving entries. */
  static make(fence: Fence, candidate: Candidate): Effect.Effect<Tenure, never, Scope.Scope> {
    return Effect.acquireRelease(
      Effect.sync(() => new Tenure(fence, candidate)),
      (tenure) => {
        tenure.#isClosed = true
        return Effect.ignore(within(candidate.lease, tenure.#turn.withPermits(1)(tenure.#release())))
      },
    )
  }

  /** Whether no other cache can be serving entries at this moment. */
  isHeld(): boolean {
    return this.#hold !== undefined && this.#hold.owner === this.#owner() && performance.now() < this.#hold.until
  }

  /** Reads the fence, and takes or renews the hold if that is due. Undefined if the node doesn't hold it. */
  check(): Effect.Effect<Standing | undefined, CacheUnreachable> {
    return this.#turn.withPermits(1)(Effect.suspend(() => this.#check()))
  }

  /** Tries for a hold that has lapsed. All who ask together share one answer. */
  regain(): Effect.Effect<void, CacheUnreachable> {
    const askedAt = performance.now()
    return this.#turn.withPermits(1)(
      Effect.suspend(() => (this.#checkedAt > askedAt ? Effect.void : Effect.asVoid(this.#check()))),
    )
  }

  #check(): Effect.Effect<Standing | undefined, CacheUnreachable> {
    const { lease, isEnabled, isShared } = this.#candidate
    const [owner, hold, now] = [this.#owner(), this.#hold, performance.now()]
    if (hold !== undefined && hold.owner !== owner) {
      // Its Redis is gone or is another one. Letting go, once its trust has run out, lets the next owner in sooner.
      return now > this.#confirmedAt + lease ? Effect.as(this.#release(), undefined) : Effect.succeed(undefined)
    }
    if (owner === undefined) return Effect.succeed(undefined)
    const tenure = holdLeases * lease
    const isFresh = hold !== undefined && hold.until - now > tenure - lease
    const until = isFresh ? hold.until : now + tenure
    const asking = isFresh
      ? this.#fence.read
      : this.#fence.hold({ owner, node: this.#node, isShared, tenure, lease: isEnabled ? lease : 0 })
    return Effect.flatMap(asking, (state) => {
      this.#checkedAt = performance.now()
      if (state.owner !== owner) {
        this.#hold = undefined
        return Effect.as(this.#complain(state), undefined)
      }
      this.#hold = { owner, until }
      this.#confirmedAt = performance.now()
      this.#refusedSince = undefined
      return Effect.succeed({ ...state, until })
    })
  }

  /** Nodes with different leases, or that keep their entries under different ids, can't count on each other. */
  #owner(): string | undefined {
    const identity = this.#isClosed ? undefined : this.#candidate.identity(this.#node)
    // Every write asks, and comparing two long texts is quick only if they are the same one.
    if (identity !== this.#named.identity) {
      this.#named = {
        identity,
        owner: identity && `${identity}, lease ${this.#candidate.lease} ms, data ${this.#fence.id}`,
      }
    }
    return this.#named.owner
  }

  #release(): Effect.Effect<void, CacheUnreachable> {
    return Effect.suspend(() => {
      this.#hold = undefined
      return this.#fence.release(this.#node)
    })
  }

  #complain({ owner }: State): Effect.Effect<void> {
    const { isShared, lease } = this.#candidate
    const refusedFor = performance.now() - (this.#refusedSince ??= performance.now())
    // A shared cache expects to wait for one hold to lapse: after Redis has restarted, or while a script gives way.
    const isEarly = isShared && refusedFor < (holdLeases + 1) * lease
    if (this.#hasComplained || owner === undefined || isEarly) return Effect.void
    this.#hasComplained = true
    return Effect.logWarning(
      `Caching is off in this process while another cache serves its database (${owner}), and each write from here ` +
        "suspends that cache. Give every process the same REDIS_URL, namespace and lease.",
    )
  }
}
