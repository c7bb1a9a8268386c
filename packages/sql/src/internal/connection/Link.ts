import * as Effect from "effect/Effect"
import { setTimeout as delay } from "node:timers/promises"
import { DatabaseError as ServerError, serialize } from "pg-protocol"
import type * as Messages from "pg-protocol/dist/messages.js"
import type { TextRow } from "../execution/Executor.js"
import { requestCancel } from "./cancel.js"
import { Inbox, type Recipient, type Status } from "./Inbox.js"
import type { Line } from "./Line.js"
import { RoundTrip } from "./RoundTrip.js"

/** How long a server gets to honour a cancel, or a goodbye, before its socket is closed. */
const patienceMillis = 3000

/** Stands in for the server's refusal, where an answer would otherwise pass for an empty or a different one. */
const unreadable = (what: string): ServerError =>
  Object.assign(new ServerError(`it ran, but the rows of ${what} are not supported`, 0, "error"), { code: "0A000" })

/**
 * The way to one server process: it carries one round trip at a time, and can cancel it. Callbacks and real timers live
 * here, where the socket's events meet Effect.
 */
export class Link implements Recipient {
  /** As the server last said. */
  status: Status = "I"
  /** Why the link is no longer usable, once that is so. It is never a statement's refusal, so it holds no bound value. */
  loss: Error | undefined
  /** It can finish its borrower's work, but must not be lent again. */
  isSpent = false

  readonly #line: Line
  readonly #isToWriter: boolean
  #inFlight: RoundTrip | undefined
  #timer: NodeJS.Timeout | undefined
  #cancelling: Promise<void> | undefined
  #subscriber: { readonly onPayload: (payload: string) => void; readonly onLoss: (reason: Error) => void } | undefined

  constructor(line: Line, isToWriter: boolean) {
    this.#isToWriter = isToWriter
    this.#line = line
    line.client.on("error", (error) => this.destroy(error))
  }

  /** Starts to read the server's messages. Call it once the line is logged in. */
  open(): void {
    const inbox = new Inbox(this)
    this.#line.takeOver((buffer, length) => {
      try {
        inbox.receive(buffer, length)
      } catch (cause) {
        // Such as a value too long to be a string. Thrown from a socket's callback, it would end the process.
        this.destroy(new Error(`an answer could not be read (${String(cause)})`, { cause }))
      }
    })
  }

  /** Sends messages in one write. Nothing more may be sent until their round trip is over. */
  send(messages: ReadonlyArray<Buffer>, timeoutMillis: number | undefined): RoundTrip {
    const bytes = Buffer.concat(messages)
    const trip = (this.#inFlight = new RoundTrip())
    if (this.loss !== undefined) this.destroy(this.loss)
    else {
      if (timeoutMillis !== undefined) this.#timer = setTimeout(() => this.#timeOut(trip), timeoutMillis)
      this.#line.stream.write(bytes)
    }
    return trip
  }

  /** Cancels the round trip in flight, if there is one, and waits until the link is idle or closed. */
  readonly cancel: Effect.Effect<void> = Effect.suspend(() => {
    const cancelling = this.#startCancelling()
    return cancelling === undefined ? Effect.void : Effect.promise(() => cancelling)
  })

  /** Passes on each notification's payload, and then why the link was lost. */
  subscribe(onPayload: (payload: string) => void, onLoss: (reason: Error) => void): void {
    this.#subscriber = { onPayload, onLoss }
  }

  /** Closes the socket at once. The server rolls back whatever was open. */
  destroy(reason: Error): void {
    if (this.loss === undefined) this.#subscriber?.onLoss(reason)
    this.loss ??= reason
    this.#line.stream.destroy()
    if (this.#inFlight !== undefined) this.#inFlight.loss = this.loss
    this.#settle()
  }

  /** Says goodbye, and resolves when the socket has closed. */
  async close(): Promise<void> {
    await this.#startCancelling()
    if (this.loss !== undefined) return
    this.loss = new Error("it was closed")
    const deadline = setTimeout(() => this.#line.stream.destroy(), patienceMillis)
    await this.#line.client.end()
    clearTimeout(deadline)
    this.destroy(this.loss)
  }

  onBound(): void {
    if (this.#inFlight !== undefined) this.#inFlight.bound++
  }

  onRow(row: TextRow): void {
    this.#inFlight?.rows.push(row)
  }

  onComplete(command: string): void {
    this.#inFlight?.complete(command)
  }

  onReady(status: Status): void {
    this.status = status
    this.#settle()
  }

  onOther(message: Messages.BackendMessage): void {
    const trip = this.#inFlight
    if (message instanceof ServerError) {
      // Between statements, an error can only be the server's last word.
      if (trip === undefined) this.destroy(message)
      else trip.refusal ??= message
      // After a failover the writer's name may lead to a standby for a while, and a busy connection would stay there.
      if (message.code === "25006" && this.#isToWriter) this.isSpent = true
    } else if (message.name === "parameterStatus") {
      this.#onSetting(message as Messages.ParameterStatusMessage)
    } else if (message.name === "notification") {
      this.#subscriber?.onPayload((message as Messages.NotificationResponseMessage).payload)
    } else if (message.name === "copyInResponse") {
      this.#line.stream.write(serialize.copyFail("COPY FROM STDIN is not supported"))
    } else if (trip !== undefined && message.name === "copyOutResponse") {
      trip.refusal ??= unreadable("COPY TO STDOUT")
    } else if (message.name === "emptyQuery") {
      trip?.complete("")
    } else if (trip !== undefined && message.name === "rowDescription") {
      const { fields } = message as Messages.RowDescriptionMessage
      trip.fields = fields
      if (fields[0]?.format === "binary") trip.refusal ??= unreadable("a binary cursor")
    } else if (trip !== undefined && message.name === "parameterDescription") {
      trip.parameterTypes = (message as Messages.ParameterDescriptionMessage).dataTypeIDs
    }
  }

  /** Values travel as text, in the forms that were set at login. */
  #onSetting({ parameterName: name, parameterValue: value }: Messages.ParameterStatusMessage): void {
    if (name === "DateStyle" && !value.startsWith("ISO")) this.isSpent = true
    if (name === "client_encoding" && !/^(UTF8|UNICODE)$/.test(value)) {
      this.destroy(new Error(`its client_encoding was set to ${value}, and Varve speaks only UTF8`))
    }
  }

  #settle(): void {
    const trip = this.#inFlight
    if (trip === undefined) return
    this.#inFlight = undefined
    clearTimeout(this.#timer)
    // A cancel that is still on its way would hit the next statement.
    if (this.#cancelling === undefined) trip.end()
    else void this.#cancelling.then(() => trip.end())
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
      const isTaken = left > 0 && (await requestCancel(this.#line, left))
      if (!isTaken) return this.destroy(new Error("it did not answer a cancel"))
      if (this.#inFlight !== undefined) await delay(pause)
    }
  }
}
