import type { DatabaseError as ServerError } from "pg"
import type { Result, TextRow } from "../execution/Executor.js"

/** A result whose columns the server may have left out, because it described them on an earlier run. */
export interface Completion extends Result {
  fields: Result["fields"]
}

const none: ReadonlyArray<never> = []

/** The server's answers to messages that were sent together, up to its next "ready". */
export class RoundTrip {
  /** One for each command that completed. */
  readonly results: Array<Completion> = []
  /** How many commands had their values accepted. */
  bound = 0
  /** The server's refusal, after which it skipped the rest. */
  refusal: ServerError | undefined
  /** Why the connection broke before the server was ready again. */
  loss: Error | undefined
  timedOut = false
  /** The parameters' type OIDs, if a statement was described. */
  parameterTypes: ReadonlyArray<number> = none
  /** The columns and rows of the command under way. */
  fields: Result["fields"] = none
  rows: Array<TextRow> = []
  /** How long it took, once it is over. */
  millis: number | undefined

  readonly #sentAt = performance.now()
  #onEnd: (() => void) | undefined

  /** Whether every command completed. */
  get isClean(): boolean {
    return this.refusal === undefined && this.loss === undefined
  }

  /** Ends the command under way, with PostgreSQL's tag for it. */
  complete(command: string): void {
    const rowCount = Number(command.slice(command.lastIndexOf(" ") + 1)) || 0
    this.results.push({ rows: this.rows, fields: this.fields, rowCount, command })
    this.rows = []
    this.fields = none
  }

  end(): void {
    this.millis = performance.now() - this.#sentAt
    this.#onEnd?.()
  }

  /** Calls back once it is over. */
  whenOver(callback: () => void): void {
    if (this.millis === undefined) this.#onEnd = callback
    else callback()
  }
}
