import { serialize } from "pg-protocol"
import type { Fate, Result, Statement } from "../execution/Executor.js"
import type { Prepared } from "./Prepared.js"
import type { PreparedStatements } from "./PreparedStatements.js"
import type { RoundTrip } from "./RoundTrip.js"

/** A statement with no values that runs after another, in the same round trip. */
export interface Follower {
  readonly text: string
  readonly receive: (result: Result) => void
}

/** Where a statement stands: outside any transaction, within one, or as the first of one that is begun with this text. */
export type Place = "alone" | "within" | { readonly begin: string }

/** How a statement that was prepared before a schema change can be refused: by its result type, names or values. */
const mayBeStale = /^(0A000|26000|42|22)/

const guard = {
  set: "SAVEPOINT varve_guard",
  release: "RELEASE varve_guard",
  undo: "ROLLBACK TO varve_guard; RELEASE varve_guard",
  portal: "varve_guarded",
}

const closeGuarded = serialize.close({ type: "P", name: guard.portal })

/**
 * A statement, and those that travel with it in one round trip.
 *
 * A statement that was prepared before a schema change is refused as its values are bound, and must then be prepared
 * again. In a transaction that refusal would lose all the work so far, so the binding alone is done under a savepoint.
 * The first statement of a transaction has no work to lose.
 */
export class Flight {
  readonly main: Prepared
  readonly #statement: Statement
  readonly #follower: Follower | undefined
  readonly #isReused: boolean
  /** BEGIN, or the guard's SAVEPOINT. */
  readonly #before: Prepared | undefined
  /** The guard's RELEASE. */
  readonly #between: Prepared | undefined
  readonly #after: Prepared | undefined

  constructor(known: PreparedStatements, statement: Statement, place: Place, follower: Follower | undefined) {
    this.main = known.lookUp(statement.text, statement.unprepared)
    this.#statement = statement
    this.#follower = follower
    this.#isReused = this.main.isKnown
    const isGuarded = this.#isReused && place === "within"
    this.#before =
      typeof place === "object" ? known.lookUp(place.begin) : isGuarded ? known.lookUp(guard.set) : undefined
    this.#between = isGuarded ? known.lookUp(guard.release) : undefined
    this.#after = follower && known.lookUp(follower.text)
  }

  /** Adds its messages. */
  write(messages: Array<Buffer>): void {
    const portal = this.#between ? guard.portal : ""
    this.#before?.run(messages)
    this.main.bind(messages, this.#statement.values, portal)
    this.#between?.run(messages)
    this.main.execute(messages, portal)
    if (this.#between) messages.push(closeGuarded)
    this.#after?.run(messages)
  }

  /** Reads a clean round trip, and gives the statement's own result. */
  land({ results, parameterTypes }: RoundTrip): Result {
    let next = 0
    this.#before?.complete(results[next++]!)
    this.#between?.complete(results[next++]!)
    const result = this.main.complete(results[next++]!, parameterTypes)
    this.#follower?.receive(this.#after!.complete(results[next]!))
    return result
  }

  /** What came of a round trip that was asked to stop. It may have finished first. */
  fateAfter(trip: RoundTrip): Fate["result"] {
    if (trip.isClean) return this.land(trip)
    return trip.loss === undefined && trip.refusal?.code === "57014" ? "none" : "unknown"
  }

  /** If a refusal may be for a stale statement, the text that makes way for another try. It is empty if none is needed. */
  remedyFor({ loss, refusal, bound }: RoundTrip): string | undefined {
    if (loss !== undefined || !mayBeStale.test(refusal?.code ?? "")) return undefined
    const isFirst = this.#before !== undefined && this.#between === undefined
    if (isFirst && bound === 0) return this.#before.isKnown && refusal?.code === "26000" ? "" : undefined
    if (!this.#isReused || bound !== (this.#before ? 1 : 0)) return undefined
    return isFirst ? "ROLLBACK" : this.#between ? guard.undo : ""
  }
}
