import { serialize } from "pg-protocol"
import type { Parameter, Result } from "../execution/Executor.js"
import { type Operation, operationOf } from "../telemetry/statementText.js"
import type { Completion } from "./RoundTrip.js"

/**
 * A prepared statement keeps its parameters' types when a column's type changes, and the server casts between them if it
 * can. These types would first drop part of a value without a word: `date`, `time`, `timestamp`, `real`, and their arrays.
 */
const narrowTypes: ReadonlySet<number> = new Set([1082, 1083, 1114, 700, 1182, 1183, 1115, 1021])

/** `pg-protocol` sends bytes as bytes only if they are a `Buffer`. */
const valueMapper = (value: Parameter): Parameter =>
  value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value

/** A statement as one connection knows it, and the messages that run it there. */
export class Prepared {
  /** Empty for the server's unnamed statement, which must be parsed each time. */
  readonly name: string
  readonly operation: Operation
  /** Its parameters' type OIDs, if it `isKnown`. */
  parameterTypes: ReadonlyArray<number> = []
  readonly #text: string
  #fields: Result["fields"] | undefined
  #wholeRun: Buffer | undefined

  constructor(name: string, text: string) {
    this.name = name
    this.operation = operationOf(text)
    this.#text = text
  }

  /** Whether it has run, and so needn't be parsed or described again. */
  get isKnown(): boolean {
    return this.#fields !== undefined
  }

  /** Adds the messages that give it its values. */
  bind(messages: Array<Buffer>, values: ReadonlyArray<Parameter>, portal: string): void {
    const { name } = this
    if (!this.isKnown) messages.push(serialize.parse({ name, text: this.#text }))
    if (!this.isKnown && name !== "" && values.length > 0) messages.push(serialize.describe({ type: "S", name }))
    messages.push(serialize.bind({ statement: name, portal, values: values as Array<Parameter>, valueMapper }))
  }

  /** Adds the messages that run it, once it is bound. */
  execute(messages: Array<Buffer>, portal: string): void {
    if (!this.isKnown) messages.push(serialize.describe({ type: "P", name: portal }))
    messages.push(serialize.execute({ portal }))
  }

  /** Adds all the messages for a statement that has no values. */
  run(messages: Array<Buffer>): void {
    if (this.#wholeRun !== undefined) return void messages.push(this.#wholeRun)
    const start = messages.length
    this.bind(messages, [], "")
    this.execute(messages, "")
    if (this.isKnown) this.#wholeRun = Buffer.concat(messages.slice(start))
  }

  /** Learns from its first run, and gives the result of each later one its columns. */
  complete(result: Completion, parameterTypes: ReadonlyArray<number> = []): Result {
    if (this.#fields !== undefined) result.fields = this.#fields
    else if (!parameterTypes.some((type) => narrowTypes.has(type))) {
      this.#fields = result.fields
      this.parameterTypes = parameterTypes
    }
    return result
  }

  /** Has it prepared afresh when it is next used. */
  forget(): void {
    this.#fields = this.#wholeRun = undefined
  }
}
