import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"

/** How to wait at a full gate. */
export interface Patience<E> {
  /** Asked now and then, with the milliseconds waited so far. An error ends the wait. */
  readonly giveUp: (waited: number) => E | undefined
  /** Goes ahead of those who are not. */
  readonly urgent?: boolean
}

const checkMillis = 100

/**
 * Lets a fixed number in at once, and the rest in their order of arrival. Unlike a semaphore it is fair, and its waits
 * are limited by the real clock, so that they end under `TestClock` too.
 */
export class Gate {
  #free: number
  /** Made when first needed: each transaction has several gates, and few ever have a line. */
  #urgent: Set<() => void> | undefined
  #ordinary: Set<() => void> | undefined

  constructor(size: number) {
    this.#free = size
  }

  /** Takes a place if one is free. */
  tryEnter(): boolean {
    if (this.#free === 0) return false
    this.#free--
    return true
  }

  /** Call it uninterruptibly. If it succeeds, the caller holds a place and must `leave`; if not, it holds none. */
  enter<E = never>(restore: Restore, patience?: Patience<E>): Effect.Effect<void, E> {
    return Effect.suspend(() => (this.tryEnter() ? Effect.void : this.#wait(restore, patience)))
  }

  /** Gives a place up, to the next in line if there is one. */
  leave(): void {
    const line = this.#urgent?.size ? this.#urgent : this.#ordinary
    if (line?.size) line.values().next().value!()
    else this.#free++
  }

  #wait<E>(restore: Restore, patience: Patience<E> | undefined): Effect.Effect<void, E> {
    const line = patience?.urgent ? (this.#urgent ??= new Set()) : (this.#ordinary ??= new Set())
    const since = performance.now()
    let outcome: Effect.Effect<void, E> | undefined
    let wake: ((outcome: Effect.Effect<void, E>) => void) | undefined
    const stop = (reached: Effect.Effect<void, E> | undefined) => {
      line.delete(admit)
      clearInterval(timer)
      outcome = reached
      if (reached !== undefined) wake?.(reached)
    }
    const admit = () => stop(Effect.void)
    const check = () => {
      const error = patience?.giveUp(performance.now() - since)
      if (error !== undefined) stop(Effect.fail(error))
    }
    const timer = patience && setInterval(check, checkMillis)
    line.add(admit)

    const waiting = Effect.async<void, E>((resume) => (outcome === undefined ? void (wake = resume) : resume(outcome)))
    // An interruption can arrive just after the place was handed over.
    return Effect.catchAllCause(restore(waiting), (cause) => {
      if (outcome === Effect.void) this.leave()
      else stop(undefined)
      return Effect.failCause(cause)
    })
  }
}
