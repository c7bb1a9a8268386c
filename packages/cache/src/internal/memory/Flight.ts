/** Loads that readers share. Every read that leaves memory passes through here, so it is callbacks and not Deferreds. */
import * as Fleeting from "@varve/core/plumbing/Fleeting"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { RuntimeFiber } from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import * as FiberRefs from "effect/FiberRefs"
import * as Runtime from "effect/Runtime"
import * as RuntimeFlags from "effect/RuntimeFlags"
import type { Answers, Found, Intent, Load, Slot } from "../../plumbing/Store.js"

const runtimeFlags = RuntimeFlags.make(RuntimeFlags.Interruption, RuntimeFlags.CooperativeYielding)

/** Effect lists running fibers in a `Set`, whose discarded tables would keep the reader's request reachable. */
const letGo = Effect.updateFiberRefs(FiberRefs.empty)

/** One load, in a fiber of its own, so that it lasts for as long as any of its readers still wants it. */
export class Flight {
  readonly intent: Intent
  /** Its last reader has gone, so it takes no new one. */
  isAbandoned = false
  /** How many keys it loads. */
  size = 0
  outcome: Exit.Exit<Answers, unknown> | undefined
  #fiber: RuntimeFiber<unknown, unknown> | undefined
  readonly #onLanding: Array<() => void> = []
  #readers = 0

  constructor(intent: Intent) {
    this.intent = intent
  }

  /**
   * Gives the way to run the load, with a reader's services and FiberRefs. One that is a value already needs no fiber.
   * `land` sees its answers, or their lack, before any reader.
   */
  start<E, R>(
    reader: RuntimeFiber<unknown, unknown>,
    land: (answers?: Answers) => void,
  ): (load: Effect.Effect<Answers, E, R>) => void {
    const [context, fiberRefs] = [reader.currentContext as Context.Context<R>, reader.getFiberRefs()]
    const end = (exit: Exit.Exit<Answers, E>) => {
      this.outcome = exit
      land(Exit.isSuccess(exit) ? exit.value : undefined)
      for (const onLanding of this.#onLanding) onLanding()
    }
    return (load) => {
      if (Exit.isExit(load)) return end(load as Exit.Exit<Answers, E>)
      if (this.isAbandoned) return end(Exit.interrupt(FiberId.none))
      const fiber = Runtime.runFork(Runtime.make({ context, fiberRefs, runtimeFlags }), Effect.zipLeft(load, letGo))
      this.#fiber = fiber
      fiber.addObserver(end)
    }
  }

  board(onLanding: () => void): void {
    this.#readers++
    if (this.outcome === undefined) this.#onLanding.push(onLanding)
    else onLanding()
  }

  leave(): void {
    if (--this.#readers > 0 || this.outcome !== undefined) return
    this.isAbandoned = true
    this.#fiber?.unsafeInterruptAsFork(FiberId.none)
  }
}

/** Where a reader gets the answer for its slot at `position`. */
export interface Ride {
  readonly position: number
  readonly seat: { readonly flight: Flight; readonly index: number }
}

/** Takes the rides that `embark` gives, and completes `answers` from them. Readers of one key are taken to fail alike. */
export const travel = <E, R>(
  slots: ReadonlyArray<Slot>,
  answers: Array<Found | undefined>,
  load: Load<E, R>,
  embark: () => ReadonlyArray<Ride>,
): Effect.Effect<Answers, E, R> =>
  Fleeting.async((resume) => {
    const rides = embark()
    let flying = rides.length
    const onLanding = () => --flying === 0 && resume(collect(slots, answers, load, rides))
    for (const { seat } of rides) seat.flight.board(onLanding)
    return Effect.sync(() => rides.forEach(({ seat }) => seat.flight.leave()))
  })

const collect = <E, R>(
  slots: ReadonlyArray<Slot>,
  answers: Array<Found | undefined>,
  load: Load<E, R>,
  rides: ReadonlyArray<Ride>,
): Effect.Effect<Answers, E, R> => {
  const failed: Array<Ride> = []
  for (const ride of rides) {
    const outcome = ride.seat.flight.outcome!
    if (Exit.isSuccess(outcome)) answers[ride.position] = outcome.value[ride.seat.index]
    else failed.push(ride)
  }
  if (failed.length === 0) return Effect.succeed(answers)

  // Another reader's batch may have failed for a key that this one didn't ask for.
  const retries = Array.from(new Set(failed.map(({ seat }) => seat.flight)), (flight) => {
    const positions = failed.flatMap(({ seat, position }) => (seat.flight === flight ? position : []))
    const failure = flight.outcome as Exit.Exit<Answers, E>
    const alone = () => load(positions.map((position) => slots[position]!))
    return Effect.map(positions.length < flight.size ? Effect.orElse(failure, alone) : failure, (found) =>
      positions.forEach((position, i) => (answers[position] = found[i])),
    )
  })
  return Effect.as(Effect.all(retries), answers)
}
