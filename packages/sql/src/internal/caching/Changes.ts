import type { Realm } from "@varve/cache/plumbing/Realm"
import type { Change } from "@varve/cache/plumbing/Store"
import type { Outcome, Participant } from "@varve/core/plumbing/UnitOfWork"
import * as Effect from "effect/Effect"
import type { Catalog } from "./Catalog.js"
import { allTag, schemaTag } from "./tags.js"
import { invalidationOf, mostRows, type Touch } from "./Touch.js"

/** What it takes to turn changes into an invalidation. */
export interface Books {
  readonly realm: Realm
  readonly catalog: Catalog
  /** The delay of a double delete for the tables that a change names, if they have one. */
  readonly repeatAfter: (touch: Touch) => number | undefined
  /** The same for tables that it reaches without naming them, whose models aren't known. */
  readonly repeatUnnamedAfter: number | undefined
}

/** A change to no table in particular: to any rows, or to the schema too. */
export type Sweep = "rows" | "schema"

/** What one statement, savepoint or transaction has changed on a datasource. It is invalidated once that is committed. */
export class Changes implements Participant {
  readonly isUpstream = true
  readonly #books: Books
  readonly #touches: Array<Touch> = []
  /** The tables that a long transaction has gone on to change, by name. */
  readonly #overflow = new Map<string, Touch>()
  readonly #sweeps = new Set<Sweep>()

  constructor(books: Books) {
    this.#books = books
  }

  add(changes: Sweep | Iterable<Touch>): this {
    if (typeof changes === "string") this.#sweeps.add(changes)
    else {
      for (const touch of changes) {
        if (this.#touches.length < mostRows) this.#touches.push(touch)
        else this.#overflow.set(touch.name, { ...touch, effect: "any", written: undefined })
      }
    }
    return this
  }

  absorb(released: this): void {
    this.add(released.#touches).add(released.#overflow.values())
    for (const sweep of released.#sweeps) this.add(sweep)
  }

  /** It never asks PostgreSQL: behind a pooler, the transactions that are committing may hold every connection. */
  get prepare(): Effect.Effect<void> {
    return Effect.flatMap(this.#change("whole tables", false), ({ tags }) =>
      tags.length > 0 ? this.#books.realm.prepare(tags) : Effect.void,
    )
  }

  /** After an unknown outcome PostgreSQL may not be answering, so the caller isn't kept waiting for it. */
  settle(outcome: Outcome, repeatAfter?: number): Effect.Effect<void> {
    const once = outcome === "unknown"
    return Effect.flatMap(this.#change("rows", !once), (change) => {
      if (change.tags.length === 0) return Effect.void
      const writing = this.#books.realm.write({ ...change, repeatAfter: change.repeatAfter ?? repeatAfter }, { once })
      return Effect.catchAll(writing, Effect.logError)
    })
  }

  #sweep(): Change {
    const { repeatAfter, repeatUnnamedAfter } = this.#books
    const tags = this.#sweeps.has("schema") ? [allTag, schemaTag] : [allTag]
    return { keys: [], tags, repeatAfter: longest([repeatUnnamedAfter, ...this.#touches.map(repeatAfter)]) }
  }

  /** What to invalidate. That is everything if a table isn't known, and can't be looked up. */
  #change(grain: "rows" | "whole tables", mayAsk: boolean): Effect.Effect<Change> {
    const { realm, catalog, repeatAfter, repeatUnnamedAfter } = this.#books
    // A write that goes by the fence ends every entry anyway, so the catalog needn't be asked.
    if (this.#sweeps.size > 0 || !realm.isEnabled || realm.isSuspending()) return Effect.succeed(this.#sweep())
    const touches = [...this.#touches, ...this.#overflow.values()]
    const names = [...new Set(touches.map(({ name }) => name))]
    const rows = touches.reduce((sum, { written }) => sum + (written?.rows.length ?? 0), 0)
    const isFine = grain === "rows" && rows <= mostRows
    const remembered = (name: string) => Effect.sync(() => (realm.isTrusted() ? catalog.unsafeGet(name) : undefined))
    return Effect.map(Effect.forEach(names, mayAsk ? (name) => catalog.get(name) : remembered), (known) => {
      if (known.includes(undefined)) return this.#sweep()
      const [keys, tags, delays] = [new Set<string>(), new Set<string>(), touches.map(repeatAfter)]
      for (const touch of touches) {
        const facts = known[names.indexOf(touch.name)]!
        const coarse = { ...touch, written: undefined, tenant: grain === "rows" ? touch.tenant : undefined }
        const invalidation = invalidationOf(isFine ? touch : coarse, facts)
        for (const key of invalidation.keys) keys.add(key)
        for (const tag of invalidation.tags) tags.add(tag)
        if (!touch.model || invalidation.tags.some((tag) => !tag.includes(facts.id))) delays.push(repeatUnnamedAfter)
      }
      return { keys: [...keys], tags: [...tags], repeatAfter: longest(delays) }
    })
  }
}

/** The longest of some delays, if any is set. */
export const longest = (delays: ReadonlyArray<number | undefined>): number | undefined =>
  delays.reduce((most, delay) => (most === undefined || (delay ?? 0) > most ? delay : most), undefined)
