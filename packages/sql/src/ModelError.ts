/** The ways in which a model call can fail before its statement is sent, or after its rows have come. */
import * as ErrorStatus from "@varve/core/ErrorStatus"
import * as Data from "effect/Data"

/** No row matched, and one was needed. A 404 over HTTP. */
export class NotFound extends Data.TaggedError("NotFound")<{ readonly table: string }> {
  get [ErrorStatus.key](): number {
    return 404
  }
  override get message(): string {
    return `No such row was found in "${this.table}".`
  }
}

/** A call's parameters make no sense: an unknown column, an `undefined`, a negative limit. It was not sent. */
export class InvalidQuery extends Data.TaggedError("InvalidQuery")<{
  readonly table: string
  readonly reason: string
}> {
  override get message(): string {
    return `Can't query "${this.table}": ${this.reason}.`
  }
}

/** A value to be written is missing, isn't a field that can be written, or fails its schema. A 422 over HTTP. */
export class InvalidRow extends Data.TaggedError("InvalidRow")<{
  readonly table: string
  readonly field: string
  /** In a bulk write, the row's position in the list. */
  readonly index: number | undefined
  readonly reason: string
}> {
  get [ErrorStatus.key](): number {
    return 422
  }
  override get message(): string {
    const row = this.index === undefined ? "" : ` in row ${this.index}`
    return `Can't write ${JSON.stringify(this.field)} of "${this.table}"${row}: ${this.reason}.`
  }
}

/** A page's `after` is not a cursor that a page with the same order gave. A 400 over HTTP. */
export class InvalidCursor extends Data.TaggedError("InvalidCursor")<{ readonly table: string }> {
  get [ErrorStatus.key](): number {
    return 400
  }
  override get message(): string {
    return `This is not a cursor of "${this.table}" in this order. Pass the "next" of the page before, or start again.`
  }
}

/** The database holds a value that its field can't represent, such as an integer that a number would round. */
export class UnreadableValue extends Data.TaggedError("UnreadableValue")<{
  readonly table: string
  readonly field: string
  readonly reason: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Can't read "${this.field}" of "${this.table}": ${this.reason}.`
  }
}
