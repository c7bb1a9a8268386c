import * as Tracing from "@varve/core/plumbing/Tracing"
import type { Outcome, Participant, UnitOfWork } from "@varve/core/plumbing/UnitOfWork"
import * as Effect from "effect/Effect"
import type { Realm } from "../../plumbing/Realm.js"
import type { Change, Put, Slot } from "../../plumbing/Store.js"

/** The changes to named caches that wait for one transaction or savepoint. */
export class Pending implements Participant {
  readonly #realm: Realm
  /** What each key becomes: an entry, or nothing. */
  readonly #keys = new Map<string, Put | undefined>()
  readonly #tags = new Set<string>()
  /** What others must invalidate if the process dies as it commits. */
  readonly #atRisk = new Set<string>()
  readonly #caches = new Set<string>()
  #repeatAfter: number | undefined
  #wasUnknown = false

  private constructor(realm: Realm) {
    this.#realm = realm
  }

  /** The unit's pending changes, enlisted if they are its first. */
  static of(realm: Realm, unit: UnitOfWork): Pending {
    if (!unit.participants.has(realm)) unit.participants.set(realm, new Pending(realm))
    return unit.participants.get(realm) as Pending
  }

  /** What these transactions have made of a slot. Undefined if they haven't touched it. */
  static find(realm: Realm, units: ReadonlyArray<UnitOfWork>, slot: Slot): Put | "removed" | undefined {
    for (const latest of units.toReversed()) {
      for (let unit: UnitOfWork | undefined = latest; unit?.isOpen; unit = unit.parent) {
        const pending = unit.participants.get(realm) as Pending | undefined
        if (pending === undefined) continue
        if (pending.#keys.has(slot.key)) return pending.#keys.get(slot.key) ?? "removed"
        if (slot.tags.some((tag) => pending.#tags.has(tag))) return "removed"
      }
    }
    return undefined
  }

  add({ keys, tags, puts = [], caches = [], repeatAfter }: Change, atRisk: Iterable<string>): void {
    for (const tag of tags) this.#tags.add(tag)
    if (tags.length > 0) {
      for (const [key, put] of this.#keys)
        if (put?.tags.some((tag) => tags.includes(tag))) this.#keys.set(key, undefined)
    }
    for (const key of keys) this.#keys.set(key, undefined)
    for (const put of puts) this.#keys.set(put.key, put)
    for (const cache of caches) this.#caches.add(cache)
    for (const tag of atRisk) this.#atRisk.add(tag)
    if (repeatAfter !== undefined) this.#repeatAfter = Math.max(repeatAfter, this.#repeatAfter ?? 0)
  }

  absorb(released: this): void {
    this.add(released.#change(), released.#atRisk)
  }

  get prepare(): Effect.Effect<void> {
    return this.#realm.prepare([...this.#atRisk])
  }

  settle(outcome: Outcome): Effect.Effect<void> {
    // A value may not have been committed, and by the time that is known, it may no longer be the latest.
    this.#wasUnknown ||= outcome === "unknown"
    const change = this.#wasUnknown ? { ...this.#change(), puts: [] } : this.#change()
    return Effect.catchAll(this.#realm.write(change, { once: outcome === "unknown" }), (error) =>
      Tracing.offSpan(Effect.logError(error)),
    )
  }

  #change(): Change {
    const puts = [...this.#keys.values()].filter((put) => put !== undefined)
    return {
      keys: [...this.#keys.keys()],
      tags: [...this.#tags],
      puts,
      caches: [...this.#caches],
      repeatAfter: this.#repeatAfter,
    }
  }
}
