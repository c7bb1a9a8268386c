import type { Realm } from "@varve/cache/plumbing/Realm"
import type { Invalidation } from "@varve/cache/plumbing/Store"
import * as Tracing from "@varve/core/plumbing/Tracing"
import type { Outcome, Participant } from "@varve/core/plumbing/UnitOfWork"
import * as Effect from "effect/Effect"
import * as Eager from "../execution/eager.js"
import type { Catalog } from "./Catalog.js"
import type { Facts } from "./facts.js"
import { allTag, mostRows, schemaTag } from "./tags.js"
import { combined, invalidationOf, spreads, type Touch } from "./Touch.js"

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

/** An invalidation, and how long after it to repeat it. */
type Delayed = Invalidation & { readonly delay: number | undefined }

/** What one statement, savepoint or transaction has changed on a datasource. It is invalidated once that is committed. */
export class Changes implements Participant {
  readonly isUpstream = true
  readonly #books: Books
  readonly #touches: Array<Touch> = []
  /** The tables that a long transaction has gone on to change, by name. */
  #overflow: Map<string, Touch> | undefined
  #sweep: Sweep | undefined

  constructor(books: Books) {
    this.#books = books
  }

  add(changes: Sweep | Iterable<Touch>): this {
    if (typeof changes === "string") this.#sweep = this.#sweep === "schema" ? "schema" : changes
    else {
      for (const touch of changes) {
        if (this.#touches.length < mostRows) this.#touches.push(touch)
        else (this.#overflow ??= new Map()).set(touch.name, { ...touch, effect: "any", written: undefined })
      }
    }
    return this
  }

  absorb(released: this): void {
    this.add(released.#all())
    if (released.#sweep) this.add(released.#sweep)
  }

  /** It never asks PostgreSQL: behind a pooler, the transactions that are committing may hold every connection. */
  get prepare(): Effect.Effect<void> {
    const { realm, catalog } = this.#books
    if (realm.isUncached()) return Effect.void
    const isKnown = this.#isItemized() && realm.isTrusted()
    const { tags } = this.#change("whole tables", (name) => (isKnown ? catalog.unsafeGet(name) : undefined))
    return tags.length > 0 ? realm.prepare(tags) : Effect.void
  }

  /** After an unknown outcome PostgreSQL may not be answering, so the caller isn't kept waiting for it. */
  settle(outcome: Outcome, repeatAfter?: number): Effect.Effect<void> {
    const { realm } = this.#books
    if (outcome === "committed" && realm.isUncached()) return Effect.void
    const once = outcome === "unknown"
    return Eager.flatMap(this.#lookUp(!once), (known) => {
      const { keys, tags, extents, delay } = this.#change("rows", (name) => known.get(name))
      if (tags.length === 0) return Effect.void
      const caches = [...new Set(this.#touches.flatMap(({ model }) => model?.name ?? []))]
      const writing = realm.write({ keys, tags, extents, caches, repeatAfter: delay ?? repeatAfter }, { once })
      return Effect.catchAll(writing, (error) => Tracing.offSpan(Effect.logError(error)))
    })
  }

  #all(): ReadonlyArray<Touch> {
    return this.#overflow ? [...this.#touches, ...this.#overflow.values()] : this.#touches
  }

  /** A write that goes by the fence ends every entry anyway, so the catalog needn't be asked. */
  #isItemized(): boolean {
    return this.#sweep === undefined && this.#books.realm.isEnabled && !this.#books.realm.isSuspending()
  }

  /** The facts of the changed tables, as far as they are needed and can be had. */
  #lookUp(mayAsk: boolean): Effect.Effect<ReadonlyMap<string, Facts | undefined>> {
    const { realm, catalog } = this.#books
    const known = new Map<string, Facts | undefined>()
    if (!this.#isItemized()) return Effect.succeed(known)
    const unknown: Array<string> = []
    for (const { name } of this.#all()) {
      if (known.has(name)) continue
      known.set(name, realm.isTrusted() ? catalog.unsafeGet(name) : undefined)
      if (mayAsk && known.get(name) === undefined) unknown.push(name)
    }
    if (unknown.length === 0) return Effect.succeed(known)
    const asking = Effect.forEach(unknown, (name) => Effect.map(catalog.get(name), (facts) => known.set(name, facts)))
    return Effect.as(asking, known)
  }

  #everything(): Delayed {
    const { repeatAfter, repeatUnnamedAfter } = this.#books
    const tags = this.#sweep === "schema" ? [allTag, schemaTag] : [allTag]
    return { keys: [], tags, delay: longest([repeatUnnamedAfter, ...this.#touches.map(repeatAfter)]) }
  }

  /** What to invalidate. That is everything if a table isn't known. */
  #change(grain: "rows" | "whole tables", factsOf: (name: string) => Facts | undefined): Delayed {
    const { repeatAfter, repeatUnnamedAfter } = this.#books
    if (this.#sweep !== undefined) return this.#everything()
    const touches = this.#all()
    const isFine =
      grain === "rows" && touches.reduce((sum, { written }) => sum + (written?.rows.length ?? 0), 0) <= mostRows
    const [invalidations, delays] = [new Array<Invalidation>(), touches.map(repeatAfter)]
    for (const touch of touches) {
      const facts = factsOf(touch.name)
      if (facts === undefined) return this.#everything()
      const tenant = grain === "rows" ? touch.tenant : undefined
      const invalidation = invalidationOf(isFine ? touch : { ...touch, written: undefined, tenant }, facts)
      invalidations.push(invalidation)
      if (repeatUnnamedAfter === undefined || invalidation.tags.length === 0) continue
      if (!touch.model || invalidation.tags.includes(allTag) || spreads(touch, facts)) delays.push(repeatUnnamedAfter)
    }
    const { keys, tags, extents } = combined(invalidations)
    return { keys, tags, extents, delay: longest(delays) }
  }
}

/** The longest of some delays, if any is set. */
export const longest = (delays: ReadonlyArray<number | undefined>): number | undefined =>
  delays.reduce((most, delay) => (most === undefined || (delay ?? 0) > most ? delay : most), undefined)
