import { pauseUntil } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../../CacheError.js"
import { whenOverdue } from "../deadlines.js"
import type { Channel } from "./Channel.js"
import type { Node } from "./Node.js"
import type { Standing } from "./Tenure.js"

interface Echo {
  readonly id: number
  outcome?: "heard" | "interrupted"
  onOutcome?: () => void
}

const unfenced: Standing = { epoch: "", owner: undefined, isSuspended: false, until: Infinity }

/**
 * Earns a node its trust, a lease at a time. A heartbeat reads the fence, registers the node, and must come back over its
 * subscription, behind every earlier invalidation. The lease runs from its start.
 */
export class Heartbeat {
  readonly #node: Node
  readonly #isFenceShared: boolean
  #awaited: Echo | undefined
  #beats = 0
  /** A node that can't hear doesn't register: each write would wait a lease for it. */
  #isDeaf = false

  /** `isFenceShared` says that all the realm's nodes read the same fence. */
  constructor(node: Node, isFenceShared: boolean) {
    this.#node = node
    this.#isFenceShared = isFenceShared
  }

  echoed(id: number): void {
    if (this.#awaited?.id === id) this.#settle("heard")
  }

  /** The subscription has begun or ended, so the echo may have been lost. */
  interrupted(): void {
    this.#settle("interrupted")
  }

  /** Beats four times a lease, for as long as there is anything to hear from. */
  run(afterEach: Effect.Effect<unknown>): Effect.Effect<void> {
    return Effect.gen(this, function* () {
      do {
        const next = performance.now() + this.#node.lease / 4
        // Whatever went wrong, the node's trust runs out by itself.
        yield* Effect.catchAllDefect(Effect.ignore(this.#beat()), Effect.logError)
        yield* afterEach
        yield* pauseUntil(next)
      } while (this.#node.channel !== undefined || this.#node.tenure !== undefined)
    })
  }

  #beat(): Effect.Effect<void, CacheUnreachable> {
    return Effect.gen(this, function* () {
      const node = this.#node
      const { channel, tenure, trust, lease, debts } = node
      if (debts > 0 && tenure !== undefined) {
        yield* tenure.suspension.ensure()
        node.debts -= debts
      }
      const attempt = trust.begin()
      // A registry that is older than a takeover has forgotten nobody, since nobody held a lease at that moment.
      const mayTakeOver = this.#isFenceShared && tenure?.isHeld() === false
      const earlier =
        mayTakeOver && channel ? yield* Effect.orElseSucceed(channel.registry, () => undefined) : undefined
      const standing = tenure === undefined ? unfenced : yield* tenure.check()
      node.isSuspended = standing?.isSuspended ?? false
      if (standing === undefined) return trust.revoke()

      const registers = !this.#isDeaf
      const discards = debts > 0 && tenure === undefined
      const vouchesFor = standing.tookOver ? earlier : undefined
      const echo: Echo = { id: ++this.#beats }
      this.#awaited = echo
      const pulse = channel && (yield* channel.beat({ id: echo.id, registers, vouchesFor, discards }))
      // A suspender's later writes don't raise the epoch, so nothing that is set meanwhile may be read afterwards.
      node.generation = standing.isSuspended ? "suspended" : standing.epoch + (pulse?.registry ?? "")
      if (discards) node.debts -= debts
      if (channel !== undefined) yield* this.#hear(channel, echo)
      if (standing.isSuspended || !registers || this.#isDeaf || !node.isEnabled) return trust.revoke()
      const until = channel || tenure ? Math.min(attempt.startedAt + lease, standing.until) : Infinity
      trust.grant(attempt, until, node.generation, pulse?.evictions)
    })
  }

  #hear(channel: Channel, echo: Echo): Effect.Effect<void> {
    const hearing = Effect.async<void>((resume) => {
      if (echo.outcome !== undefined) return resume(Effect.void)
      const cancel = whenOverdue(this.#node.lease, () => resume(Effect.void))
      echo.onOutcome = () => (cancel(), resume(Effect.void))
      return Effect.sync(cancel)
    })
    return Effect.map(hearing, () => {
      this.#isDeaf = echo.outcome !== "heard"
      // A subscription that has only just begun must get its chance, or none ever would.
      if (echo.outcome === undefined) channel.resubscribe()
    })
  }

  #settle(outcome: NonNullable<Echo["outcome"]>): void {
    if (this.#awaited === undefined) return
    this.#awaited.outcome ??= outcome
    this.#awaited.onOutcome?.()
  }
}
