import { type BackendMessage, ParameterDescriptionMessage } from "pg-protocol/dist/messages.js"
import { Parser } from "pg-protocol/dist/parser.js"
import type { TextRow } from "../execution/Executor.js"

/** Whether a server process is idle, in a transaction, or in a failed one. */
export type Status = "I" | "T" | "E"

/** Takes what a server says. */
export interface Recipient {
  onBound(): void
  onRow(row: TextRow): void
  onComplete(command: string): void
  onReady(status: Status): void
  onOther(message: BackendMessage): void
}

/** A message's type, and its length. */
const headerSize = 5

const codes = {
  bindComplete: 0x32,
  commandComplete: 0x43,
  dataRow: 0x44,
  readyForQuery: 0x5a,
  parameterDescription: 0x74,
}

/** A value that is cut from a row's text keeps all of that alive, so only a short row is read in one piece. */
const longestSharedRow = 1024

const isAscii = (bytes: Buffer, start: number, end: number): boolean => {
  let bits = 0
  for (let i = start; i < end; i++) bits |= bytes[i]!
  return bits < 0x80
}

/** Each call that turns bytes into text costs more than the bytes do, so a short row takes one for all its ASCII values. */
const rowIn = (bytes: Buffer, start: number, end: number): TextRow => {
  const row = new Array<string | null>(bytes.readUInt16BE(start))
  const shared = end - start <= longestSharedRow ? bytes.toString("latin1", start, end) : undefined
  for (let i = 0, at = start + 2; i < row.length; i++) {
    const length = bytes.readInt32BE(at)
    const from = at + 4
    at = from + Math.max(length, 0)
    if (length < 0) row[i] = null
    else if (shared !== undefined && isAscii(bytes, from, at)) row[i] = shared.slice(from - start, at - start)
    else row[i] = bytes.toString("utf8", from, at)
  }
  return row
}

/** `pg-protocol` reads the count as signed, and throws beyond 32,767. */
const parametersIn = (bytes: Buffer, start: number, end: number): ParameterDescriptionMessage => {
  const message = new ParameterDescriptionMessage(end - start, bytes.readUInt16BE(start))
  for (let i = 0; i < message.parameterCount; i++) message.dataTypeIDs[i] = bytes.readUInt32BE(start + 2 + 4 * i)
  return message
}

/** Splits a server's bytes into messages. It reads the four that every statement brings, and `pg-protocol` most others. */
export class Inbox {
  readonly #recipient: Recipient
  readonly #parser = new Parser()
  /** The start of a message, and how many more bytes it takes to get any further with it. */
  readonly #held: Array<Buffer> = []
  #missing = 0

  constructor(recipient: Recipient) {
    this.#recipient = recipient
  }

  /** Takes the first `length` bytes of a buffer, which the caller may then fill again. */
  receive(buffer: Buffer, length: number): void {
    if (this.#held.length === 0) return this.#split(buffer, length)
    if (length < this.#missing) return this.#hold(buffer.subarray(0, length), this.#missing)
    const joined = Buffer.concat([...this.#held.splice(0), buffer.subarray(0, length)])
    this.#split(joined, joined.length)
  }

  #split(bytes: Buffer, length: number): void {
    for (let at = 0; at < length;) {
      const size = length - at < headerSize ? headerSize : 1 + bytes.readUInt32BE(at + 1)
      if (at + size > length) return this.#hold(bytes.subarray(at, length), size)
      this.#deliver(bytes, at, at + size)
      at += size
    }
  }

  #hold(part: Buffer, wanted: number): void {
    this.#held.push(Buffer.from(part))
    this.#missing = wanted - part.length
  }

  #deliver(bytes: Buffer, start: number, end: number): void {
    const recipient = this.#recipient
    const body = start + headerSize
    switch (bytes[start]) {
      case codes.dataRow:
        return recipient.onRow(rowIn(bytes, body, end))
      case codes.bindComplete:
        return recipient.onBound()
      case codes.commandComplete:
        return recipient.onComplete(bytes.toString("latin1", body, end - 1))
      case codes.readyForQuery:
        return recipient.onReady(String.fromCharCode(bytes[body]!) as Status)
      case codes.parameterDescription:
        return recipient.onOther(parametersIn(bytes, body, end))
      default:
        return this.#parser.parse(bytes.subarray(start, end), (message) => recipient.onOther(message))
    }
  }
}
