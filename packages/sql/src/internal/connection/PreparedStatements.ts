import { LRUCache } from "lru-cache"
import { randomBytes } from "node:crypto"
import { serialize } from "pg-protocol"
import { Prepared } from "./Prepared.js"

/** The most statements that one connection keeps prepared. */
const capacity = 256

/** A longer text is most likely a bulk write that will never be seen again. */
const longestText = 16_384

/** Limits how long a quiet cast of a parameter, such as from `text` to `citext`, can outlast a schema change. */
const lifetimeMillis = 60_000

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

  /** The entry for a text, which is new unless it `isKnown`. */
  lookUp(text: string, unprepared = false): Prepared {
    if (unprepared || !this.#enabled || text.length > longestText) return new Prepared("", text)
    const known = this.#byText.get(text)
    if (known?.isKnown) return known
    // After a failed first run, the server may or may not have the old name. A new one is right either way.
    const prepared = new Prepared(this.#prefix + this.#count++, text)
    this.#byText.set(text, prepared)
    return prepared
  }

  /** The entry for a text, if the server has it prepared. */
  peek(text: string): Prepared | undefined {
    const known = this.#byText.peek(text)
    return known?.isKnown ? known : undefined
  }

  /** Has every statement prepared afresh when it is next used. */
  clear(): void {
    this.#byText.clear()
  }

  /** The messages that free what has been dropped. They go first in a round trip, where no error can have them skipped. */
  closeDropped(): Array<Buffer> {
    return this.#dropped.length === 0 ? [] : this.#dropped.splice(0).map((name) => serialize.close({ type: "S", name }))
  }
}
