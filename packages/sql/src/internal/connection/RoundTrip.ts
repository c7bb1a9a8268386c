import type { DatabaseError as ServerError, Submittable } from "pg"
import type { Result, TextRow } from "../execution/Executor.js"
import type { Wire } from "./wire.js"

const noFields: Result["fields"] = []

/**
 * Messages sent together, and the server's answers up to its next "ready". It stands in for `pg`'s own query class,
 * which can send only one command at a time and copies every row to parse it.
 */
export class RoundTrip implements Submittable {
  /** One for each command that completed. */
  readonly results: Array<Result> = []
  /** How many commands had their values accepted. */
  bound = 0
  /** The server's refusal, after which it skipped the rest. */
  refusal: ServerError | undefined
  /** Why the connection broke before the server was ready again. */
  loss: Error | undefined
  timedOut = false
  /** The parameters' type OIDs, if a statement was described. */
  parameterTypes: ReadonlyArray<number> = []

  #rows: Array<TextRow> = []
  #fields = noFields
  readonly #wire: Wire
  readonly #write: (wire: Wire) => void

  constructor(wire: Wire, write: (wire: Wire) => void) {
    this.#wire = wire
    this.#write = write
  }

  submit(): void {
    const { stream } = this.#wire
    stream.cork()
    try {
      this.#write(this.#wire)
      stream.uncork()
    } catch (cause) {
      // Half of a round trip would leave the connection waiting for ever.
      stream.destroy(new Error("a statement could not be written to it", { cause }))
    }
  }

  handleRowDescription({ fields }: Pick<Result, "fields">): void {
    this.#fields = fields
  }

  handleDataRow({ fields }: { readonly fields: TextRow }): void {
    this.#rows.push(fields)
  }

  handleCommandComplete({ text: command }: { readonly text: string }): void {
    const rowCount = Number(command.slice(command.lastIndexOf(" ") + 1)) || 0
    this.results.push({ rows: this.#rows, fields: this.#fields, rowCount, command })
    this.#rows = []
    this.#fields = noFields
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: "" })
  }

  handleError(error: Error | ServerError): void {
    if ("severity" in error) this.refusal ??= error
  }

  handleCopyInResponse(wire: { sendCopyFail(reason: string): void }): void {
    wire.sendCopyFail("COPY FROM STDIN is not supported")
  }

  handleCopyData(): void {}

  /** `pg` calls this only after a success, so the link listens for "ready" itself. */
  handleReadyForQuery(): void {}
}
