import type { Ambient } from "@varve/core/plumbing/Ambient"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import type { Entry } from "../../plumbing/Entry.js"
import type { Realm } from "../../plumbing/Realm.js"
import type { Answers, Slot } from "../../plumbing/Store.js"
import type { Definition } from "./definition.js"
import { Pending } from "./Pending.js"

/** One named cache, as the calling fiber sees it. */
export interface View<K, A> {
  readonly definition: Definition<K, A>
  readonly realm: Realm
  readonly ambient: Ambient
  readonly isTraced: boolean
}

/** Gives one value for each key, in order. */
export type LoadMany<K, A, E, R> = (keys: ReadonlyArray<K>) => Effect.Effect<ReadonlyArray<A>, E, R>

const distinct = (slots: ReadonlyArray<Slot>) => [...new Map(slots.map((slot) => [slot.key, slot])).values()]

/** A value's entry. One that can't be stored is only a miss, but the cache's author should hear of it. */
export const entryOf = <K, A>({ name, encode }: Definition<K, A>, value: A): Effect.Effect<Entry | undefined> =>
  Either.match(encode(value), {
    onRight: Effect.succeed,
    onLeft: (reason) =>
      Effect.as(Tracing.offSpan(Effect.logWarning(`A value was not stored in "${name}": ${reason}.`)), undefined),
  })

/** What the caller's transaction or else the cache has for each key. */
export const find = <K, A>(
  { definition, realm, ambient }: View<K, A>,
  keys: ReadonlyArray<K>,
  intent: "get" | "peek",
): Effect.Effect<Array<Option.Option<A>>> => {
  const slots = keys.map((key) => definition.slotOf(key, ambient))
  const pending = slots.map((slot) => Pending.find(realm, ambient.units, slot))
  const asked = distinct(slots.filter((_, index) => pending[index] === undefined))
  return Effect.map(realm.fetch(realm.shelf(definition.shelf), asked, intent), (answers) => {
    const found = new Map(asked.map(({ key }, index) => [key, answers[index]]))
    return slots.map(({ key }, index) => {
      const held = pending[index] ?? found.get(key)
      return typeof held === "object" ? definition.decode(held.entry) : Option.none()
    })
  })
}

/** The value of each key, with one load for all that are missing. */
export const findOrLoad: <K, A, E, R>(
  view: View<K, A>,
  keys: ReadonlyArray<K>,
  load: LoadMany<K, A, E, R>,
) => Effect.Effect<Array<A>, E, R> = Effect.fnUntraced(function* <K, A, E, R>(
  { definition, realm, ambient }: View<K, A>,
  keys: ReadonlyArray<K>,
  load: LoadMany<K, A, E, R>,
) {
  const slots = keys.map((key) => definition.slotOf(key, ambient))
  const keyOf = new Map(slots.map((slot, index) => [slot.key, keys[index]!]))
  const values = new Map<string, A>()
  const accept = (key: string, entry: Entry | undefined) => {
    const value = entry === undefined ? Option.none() : definition.decode(entry)
    if (Option.isSome(value)) values.set(key, value.value)
  }
  const loadSlots = Effect.fnUntraced(function* (missing: ReadonlyArray<Slot>) {
    const loaded = yield* load(missing.map(({ key }) => keyOf.get(key)!))
    if (loaded.length !== missing.length) {
      return yield* Effect.dieMessage(
        `A load of "${definition.name}" gave ${loaded.length} values for ${missing.length} keys. Give one for each, in order.`,
      )
    }
    const entries = yield* Effect.forEach(loaded, (value) => entryOf(definition, value))
    return missing.map(({ key }, index): Answers[number] => {
      // The caller gets what a hit would give, or failing that, what it loaded.
      values.set(key, loaded[index]!)
      accept(key, entries[index])
      return entries[index] && { entry: entries[index] }
    })
  })
  const missing = () => distinct(slots.filter(({ key }) => !values.has(key)))

  if (ambient.units.length > 0) {
    // A load in a transaction sees what isn't committed, so it is neither shared nor stored.
    for (const slot of slots) {
      const pending = Pending.find(realm, ambient.units, slot)
      if (typeof pending === "object") accept(slot.key, pending.entry)
    }
  } else {
    for (const intent of ["load", "reload"] as const) {
      const asked = missing()
      if (asked.length === 0) break
      const answers = yield* realm.fetch(realm.shelf(definition.shelf), asked, intent, loadSlots)
      asked.forEach(({ key }, index) => values.has(key) || accept(key, answers[index]?.entry))
    }
  }
  if (values.size < keyOf.size) yield* loadSlots(missing())
  return slots.map(({ key }) => values.get(key) as A)
})

/** A hit in memory, at once. A traced read goes the long way, which makes its span. */
export const findNow = <K, A>({ definition, realm, ambient, isTraced }: View<K, A>, key: K): Option.Option<A> => {
  if (ambient.units.length > 0 || isTraced || !realm.isTrusted()) return Option.none()
  const entry = realm.unsafeGet(realm.shelf(definition.shelf), definition.slotOf(key, ambient).key)
  return entry === undefined ? Option.none() : definition.decode(entry)
}
