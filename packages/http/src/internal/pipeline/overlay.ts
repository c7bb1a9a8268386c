import * as Context from "effect/Context"

/**
 * One more entry on top of a map that is not copied. `Context.add` copies every service, which with 200 of them costs
 * more than the rest of a request. Looking up is what Effect does all the time; anything else makes the copy after all.
 */
class Overlay implements ReadonlyMap<string, unknown> {
  #copy: Map<string, unknown> | undefined

  constructor(
    private readonly below: ReadonlyMap<string, unknown>,
    private readonly key: string,
    private readonly value: () => unknown,
  ) {}

  get #all(): Map<string, unknown> {
    return (this.#copy ??= new Map(this.below).set(this.key, this.value()))
  }

  get size(): number {
    return this.below.size + (this.below.has(this.key) ? 0 : 1)
  }

  get(key: string): unknown {
    return key === this.key ? this.value() : this.below.get(key)
  }

  has(key: string): boolean {
    return key === this.key || this.below.has(key)
  }

  forEach(visit: (value: unknown, key: string, map: ReadonlyMap<string, unknown>) => void): void {
    this.#all.forEach(visit)
  }

  keys() {
    return this.#all.keys()
  }

  values() {
    return this.#all.values()
  }

  entries() {
    return this.#all.entries()
  }

  [Symbol.iterator]() {
    return this.#all.entries()
  }
}

/** `Context.add` in constant time. The service is asked for only when something uses it. */
export const addService = (
  context: Context.Context<never>,
  key: string,
  service: () => unknown,
): Context.Context<never> =>
  Context.unsafeMake(new Overlay(context.unsafeMap, key, service) as unknown as Map<string, unknown>)
