import * as Fleeting from "@varve/core/plumbing/Fleeting"
import { pause, pauseUntil } from "@varve/core/plumbing/RealTime"
import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { CacheUnreachable } from "../../CacheError.js"
import type { Change, Invalidation, Store } from "../../plumbing/Store.js"
import { within } from "../deadlines.js"
import { Acknowledgements } from "./Acknowledgements.js"
import type { Audience } from "./Channel.js"
import type { Node } from "./Node.js"
import { Notes } from "./Notes.js"
import type { Tenure } from "./Tenure.js"

/** For how many leases a write tries, while neither the backend nor the fence answers. */
const patienceLeases = 10

const notOwner = Effect.suspend(() => new CacheUnreachable({ reason: "another cache serves this data" }))

/** Makes a node's changes known: through the backend if it can, and otherwise by suspending every cache. */
export class Writer {
  readonly acknowledgements: Acknowledgements = new Acknowledgements()
  readonly notes: Notes
  /** The last write that the backend may yet carry out, though it was given up on. */
  lastFailed = 0
  readonly #node: Node
  readonly #shared: Store<Audience, CacheUnreachable> | undefined
  readonly #clock: Clock
  readonly #scope: Scope.Scope
  #writes = 0

  constructor(node: Node, shared: Store<Audience, CacheUnreachable> | undefined, clock: Clock, scope: Scope.Scope) {
    this.#node = node
    this.#shared = shared
    this.#clock = clock
    this.#scope = scope
    this.notes = new Notes(node.lease)
  }

  /** Sees to it that a commit is not missed, should the process die before it can `write`. */
  prepare(tags: ReadonlyArray<string>): Effect.Effect<void> {
    return Effect.suspend(() => {
      const { channel, tenure } = this.#node
      if (tenure?.suspension.isAmple()) return Effect.void
      if (tenure?.isHeld() && (channel === undefined || this.notes.covers(tags))) return Effect.void
      const noting = Effect.suspend(() => (channel ? this.notes.include(channel, tags) : Effect.void))
      if (tenure === undefined) return Effect.ignore(noting)
      return Effect.ignore(Effect.orElse(Effect.zipRight(this.#asOwner(tenure), noting), () => this.#suspend(tenure)))
    })
  }

  write(change: Change, once: boolean): Effect.Effect<void, CacheUnreachable> {
    return Fleeting.uninterruptible(
      Effect.suspend(() => {
        const node = this.#node
        const giveUpAt = performance.now() + patienceLeases * node.lease
        const trying: Effect.Effect<void, CacheUnreachable> = Effect.catchAll(
          Effect.suspend(() => this.#attempt(change)),
          (error) => {
            if (!once && node.tenure !== undefined && performance.now() < giveUpAt) {
              return Effect.zipRight(pause(node.lease / 4), trying)
            }
            node.debts++
            node.trust.revoke()
            return Effect.fail(error)
          },
        )
        return trying
      }),
    )
  }

  #attempt(change: Change): Effect.Effect<void, CacheUnreachable> {
    const { tenure, memory, consistency } = this.#node
    if (tenure === undefined) return this.#publish(change)
    const fenced = () => {
      memory.invalidate(change)
      return this.#suspend(tenure).pipe(
        Effect.flatMap((quietAt) => (consistency === "strict" ? pauseUntil(quietAt) : Effect.void)),
        Effect.zipRight(this.#repeatHere(change)),
      )
    }
    if (tenure.suspension.isAmple()) return fenced()
    const publishing = tenure.isHeld()
      ? this.#publish(change)
      : Effect.flatMap(this.#asOwner(tenure), () => this.#publish(change))
    return Effect.catchAll(publishing, fenced)
  }

  /** Succeeds if the node holds the fence. Any later owner starts a new epoch, and so misses no earlier commit. */
  #asOwner(tenure: Tenure): Effect.Effect<void, CacheUnreachable> {
    if (tenure.isHeld()) return Effect.void
    return Effect.flatMap(within(this.#node.lease, tenure.regain()), () => (tenure.isHeld() ? Effect.void : notOwner))
  }

  #publish(change: Change): Effect.Effect<void, CacheUnreachable> {
    const { memory, generation, consistency } = this.#node
    if (this.#shared === undefined) return Effect.zipRight(memory.write(change), this.#repeatHere(change))
    const id = ++this.#writes
    const writing = Effect.catchAll(this.#shared.write({ id, generation, ...change }), (error) => {
      this.lastFailed = Math.max(this.lastFailed, id)
      return Effect.fail(error)
    })
    return consistency === "strict" ? this.acknowledgements.await(id, writing) : Effect.asVoid(writing)
  }

  #suspend({ suspension }: Tenure): Effect.Effect<number, CacheUnreachable> {
    const { trust, lease } = this.#node
    const ensuring = suspension.isAmple() ? suspension.ensure() : within(2 * lease, suspension.ensure())
    return Effect.ensuring(
      ensuring,
      Effect.sync(() => trust.revoke()),
    )
  }

  /** Repeats an invalidation from this process, since no backend has taken that on. */
  #repeatHere({ keys, tags, repeatAfter }: Change): Effect.Effect<void> {
    if (repeatAfter === undefined) return Effect.void
    const again: Invalidation = { keys, tags }
    return this.#clock
      .sleep(Duration.millis(repeatAfter))
      .pipe(
        Effect.zipRight(Effect.ignore(this.write(again, true))),
        Effect.withTracerEnabled(false),
        Effect.interruptible,
        Effect.forkIn(this.#scope),
        Effect.asVoid,
      )
  }
}
