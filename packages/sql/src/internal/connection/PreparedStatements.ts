import { LRUCache } from "lru-cache"
import { randomBytes } from "node:crypto"
import type { Result } from "../execution/Executor.js"
import type { Wire } from "./wire.js"

/** The most statements that one connection keeps prepared. */
const capacity = 256

/** A longer text is most likely a bulk write that will never be seen again. */
const longestText = 16_384

/**
 * A prepared statement keeps its parameters' types when a column's type changes, and the server casts between them if it
 * can. These types would first drop part of a value without a word: `date`, `time`, `timestamp`, `real`, and their arrays.
 */
const narrowTypes: ReadonlySet<number> = new Set([1082, 1083, 1114, 700, 1182, 1183, 1115, 1021])

/** Limits how long any other quiet cast, such as from `text` to `citext`, can outlast a schema change. */
const lifetimeMillis = 60_000

/** Whether a statement with parameters of these types has to be parsed each time that it runs. */
export const isFragile = (parameterTypes: ReadonlyArray<number>): boolean =>
  parameterTypes.some((type) => narrowTypes.has(type))

/** A statement's text, and the name that the server knows it by. */
export interface Prepared {
  /** Empty for the server's unnamed statement, which must be parsed each time. */
  readonly name: string
  readonly text: string
  /** Its columns, known once it has run. Until then it has to be parsed and described. */
  fields: Result["fields"] | undefined
}

/** The statements that one connection has prepared. The least recently used make way for new ones. */
export class PreparedStatements {
  /** Random, so that a pooler that swaps the server process can never run another statement of the same name. */
  readonly #prefix = `varve_${randomBytes(4).toString("hex")}_`
  readonly #enabled: boolean
  readonly #dropped: Array<string> = []
  readonly #byText = new LRUCache<string, Prepared>({
    max: capacity,
    ttl: lifetimeMillis,
    ttlResolution: 0,
    dispose: ({ name }) => this.#dropped.push(name),
  })
  #count = 0

  constructor(enabled: boolean) {
    this.#enabled = enabled
  }

  /** The entry for a text, which is new if it has no `fields`. */
  lookUp(text: string, unprepared = false): Prepared {
    if (unprepared || !this.#enabled || text.length > longestText) return { name: "", text, fields: undefined }
    const known = this.#byText.get(text)
    if (known?.fields !== undefined) return known
    // After a failed first run, the server may or may not have the old name. A new one is right either way.
    const prepared: Prepared = { name: this.#prefix + this.#count++, text, fields: undefined }
    this.#byText.set(text, prepared)
    return prepared
  }

  /** Has every statement prepared afresh when it is next used. */
  clear(): void {
    this.#byText.clear()
  }

  /** Frees what has been dropped. These messages go first in a round trip, where no error can have them skipped. */
  closeDropped(wire: Wire): void {
    while (this.#dropped.length > 0) wire.close({ type: "S", name: this.#dropped.pop()! })
  }
}
