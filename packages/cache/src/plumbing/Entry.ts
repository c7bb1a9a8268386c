/** What a store holds for a key: a text, and in memory, the value that it was last decoded to. */
import { createHash } from "node:crypto"
import { copyOf, snapshotOf, uncopyable } from "../internal/copy.js"

/** A short digest of a text. */
export const digestOf = (text: string): string => createHash("sha256").update(text).digest("base64url").slice(0, 22)

/** A stored text. It spares its readers from decoding twice, without letting them share anything that can change. */
export class Entry {
  readonly text: string
  #digest: string | undefined
  #reader: object | undefined
  #snapshot: unknown = uncopyable
  #parser: unknown
  #parsed: unknown

  constructor(text: string) {
    this.text = text
  }

  /** Tells this text from any other. */
  get digest(): string {
    return (this.#digest ??= digestOf(this.text))
  }

  /**
   * Keeps a copy of what `reader` decoded the text to, from its second time: many entries are read only once.
   * A value that holds a class instance is not kept.
   */
  remember(reader: object, value: unknown): void {
    this.#snapshot = this.#reader === reader ? snapshotOf(value) : uncopyable
    this.#reader = reader
  }

  /** A new copy of what `reader` left, if it is still here. */
  recall<A>(reader: object): A | undefined {
    return this.#reader === reader && this.#snapshot !== uncopyable ? (copyOf(this.#snapshot) as A) : undefined
  }

  /** What `parse` makes of the text, made once and shared. It is for values that never reach the application. */
  parsed<A>(parse: (text: string) => A): A {
    if (this.#parser !== parse) {
      this.#parsed = parse(this.text)
      this.#parser = parse
    }
    return this.#parsed as A
  }
}
