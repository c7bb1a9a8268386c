import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type { RuntimeFiber } from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import type { Answers, Intent } from "../../plumbing/Store.js"

/** One load, in a fiber of its own, so that it lasts for as long as any of its readers still wants it. */
export class Flight {
  readonly intent: Intent
  /** Its last reader has gone, so it takes no new one. */
  isAbandoned = false
  /** How many keys it loads. */
  size = 0
  readonly #outcome = Deferred.unsafeMake<Answers, unknown>(FiberId.none)
  #fiber: RuntimeFiber<unknown, unknown> | undefined
  #readers = 0

  constructor(intent: Intent) {
    this.intent = intent
  }

  /** Runs the load with the caller's services. `land` sees its outcome before any reader does. */
  start<E, R>(
    load: Effect.Effect<Answers, E, R>,
    land: (exit: Exit.Exit<Answers, E>) => void,
  ): Effect.Effect<void, never, R> {
    return Effect.map(Effect.forkDaemon(Effect.interruptible(load)), (fiber) => {
      this.#fiber = fiber
      fiber.addObserver((exit) => {
        land(exit)
        Deferred.unsafeDone(this.#outcome, exit)
      })
    })
  }

  /** Waits for the load. Readers of one key are taken to fail in the same ways. */
  answers<E>(): Effect.Effect<Answers, E> {
    return Deferred.await(this.#outcome) as Effect.Effect<Answers, E>
  }

  board(): void {
    this.#readers++
  }

  leave(): void {
    if (--this.#readers > 0) return
    this.isAbandoned = true
    if (this.#fiber?.unsafePoll() === null) this.#fiber.unsafeInterruptAsFork(FiberId.none)
  }
}
