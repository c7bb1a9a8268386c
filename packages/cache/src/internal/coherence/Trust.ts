/** When a heartbeat began. */
export interface Attempt {
  readonly startedAt: number
  readonly era: number
}

/** Whether a node may serve entries, and of which generation. Times are those of `performance.now()`. */
export class Trust {
  generation = ""
  /** Since when no entry has been lost, to a new generation or to eviction from the shared store. */
  intactSince = -Infinity
  #until = -Infinity
  #era = 0
  #evictions: string | undefined
  readonly #forget: () => void

  /** `forget` empties memory and dirties every load. */
  constructor(forget: () => void) {
    this.#forget = forget
  }

  holds(): boolean {
    return this.#until === Infinity || performance.now() < this.#until
  }

  begin(): Attempt {
    return { startedAt: performance.now(), era: this.#era }
  }

  /** Ends a heartbeat that went well. One that began before the last `revoke` counts for nothing. */
  grant({ era }: Attempt, until: number, generation: string, evictions?: string): void {
    if (era !== this.#era) return
    if (generation !== this.generation) this.#forget()
    if (generation !== this.generation || evictions !== this.#evictions) this.intactSince = performance.now()
    this.generation = generation
    this.#evictions = evictions
    this.#until = until
  }

  revoke(): void {
    this.#until = -Infinity
    this.#era++
  }
}
