import * as Effect from "effect/Effect"
import { setTimeout as delay } from "node:timers/promises"
import type { Client } from "pg"
import { requestCancel } from "./cancel.js"
import { RoundTrip } from "./RoundTrip.js"
import { type Wire, wireOf } from "./wire.js"

/** How long a server gets to honour a cancel, or a goodbye, before its socket is closed. */
const patienceMillis = 3000

/**
 * The socket to one server process: it carries one round trip at a time, and can cancel it. Callbacks and real timers
 * live here, where `pg`'s events meet Effect.
 */
export class Link {
  /** As the server last said: idle, in a transaction, or in a failed one. */
  status: "I" | "T" | "E" = "I"
  /** Why the link is no longer usable, once that is so. */
  loss: Error | undefined

  readonly #client: Client
  readonly #wire: Wire
  #inFlight: { readonly trip: RoundTrip; readonly finish: () => void } | undefined
  #cancelling: Promise<void> | undefined

  constructor(client: Client) {
    this.#client = client
    this.#wire = wireOf(client)
    client.on("error", (error) => this.destroy(error))
    this.#wire.on("bindComplete", () => this.#inFlight && this.#inFlight.trip.bound++)
    this.#wire.on("parameterDescription", ({ dataTypeIDs }: { dataTypeIDs: Array<number> }) => {
      if (this.#inFlight !== undefined) this.#inFlight.trip.parameterTypes = dataTypeIDs
    })
    this.#wire.on("readyForQuery", ({ status }: Pick<Link, "status">) => {
      this.status = status
      this.#settle()
    })
  }

  /** Interrupting it cancels the work on the server, and waits until the link is idle or closed. */
  send(write: (wire: Wire) => void, timeoutMillis: number | undefined): Effect.Effect<RoundTrip> {
    return Effect.async((resume) => {
      const trip = new RoundTrip(this.#wire, write)
      if (this.loss !== undefined) {
        trip.loss = this.loss
        return resume(Effect.succeed(trip))
      }
      const timer = timeoutMillis === undefined ? undefined : setTimeout(() => this.#timeOut(trip), timeoutMillis)
      const finish = () => {
        clearTimeout(timer)
        // A cancel that is still on its way would hit the next statement.
        if (this.#cancelling === undefined) resume(Effect.succeed(trip))
        else void this.#cancelling.then(() => resume(Effect.succeed(trip)))
      }
      this.#inFlight = { trip, finish }
      this.#client.query(trip)
      return this.cancel
    })
  }

  /** Cancels the round trip in flight, if there is one, and waits for its end. */
  readonly cancel: Effect.Effect<void> = Effect.suspend(() => {
    const cancelling = this.#startCancelling()
    return cancelling === undefined ? Effect.void : Effect.promise(() => cancelling)
  })

  /** Passes on each notification's payload, and then why the link was lost. */
  subscribe(onPayload: (payload: string) => void, onLoss: (reason: Error) => void): void {
    this.#client.on("notification", ({ payload = "" }) => onPayload(payload)).on("error", onLoss)
  }

  /** Closes the socket at once. The server rolls back whatever was open. */
  destroy(reason: Error): void {
    this.loss ??= reason
    this.#wire.stream.destroy()
    if (this.#inFlight !== undefined) this.#inFlight.trip.loss = this.loss
    this.#settle()
  }

  /** Says goodbye, and resolves when the socket has closed. */
  async close(): Promise<void> {
    await this.#startCancelling()
    if (this.loss !== undefined) return
    this.loss = new Error("it was closed")
    const deadline = setTimeout(() => this.#wire.stream.destroy(), patienceMillis)
    await this.#client.end()
    clearTimeout(deadline)
    this.destroy(this.loss)
  }

  #settle(): void {
    const settled = this.#inFlight
    this.#inFlight = undefined
    settled?.finish()
  }

  #timeOut(trip: RoundTrip): void {
    trip.timedOut = true
    void this.#startCancelling()
  }

  #startCancelling(): Promise<void> | undefined {
    if (this.#inFlight === undefined) return this.#cancelling
    return (this.#cancelling ??= this.#cancelUntilSettled().finally(() => (this.#cancelling = undefined)))
  }

  /**
   * The server ignores a cancel that comes before the statement has started, so one may not be enough. None may be: a
   * pooler takes cancels for a statement that it still has queued, and so does a server whose answers are being lost.
   */
  async #cancelUntilSettled(): Promise<void> {
    const deadline = performance.now() + patienceMillis
    for (let pause = 2; this.#inFlight !== undefined; pause = Math.min(pause * 2, 100)) {
      const left = deadline - performance.now()
      const isTaken = left > 0 && (await requestCancel(this.#client, left))
      if (!isTaken) return this.destroy(new Error("it did not answer a cancel"))
      if (this.#inFlight !== undefined) await delay(pause)
    }
  }
}
