import * as Effect from "effect/Effect"
import type { CacheUnreachable } from "../../CacheError.js"
import type { Change, Put } from "../../plumbing/Store.js"
import { Pending } from "./Pending.js"
import { entryOf, type View } from "./reads.js"

/** Makes a change now, or when the caller's transaction commits. */
export const change = <K, A>(
  { definition, realm, ambient }: View<K, A>,
  wanted: Change,
): Effect.Effect<void, CacheUnreachable> => {
  if (wanted.keys.length + wanted.tags.length === 0) return Effect.void
  const { name, datasource, repeatAfter, tag, shelf } = definition
  realm.countInvalidation(realm.shelf(shelf))
  // Repeating a `set` would only remove its value.
  const full = { ...wanted, caches: [name], repeatAfter: wanted.puts?.length ? undefined : repeatAfter }
  const unit = ambient.units.findLast((unit) => datasource === undefined || unit.datasource === datasource)
  if (unit === undefined) return realm.write(full)
  // A fiber that has outlived its transaction can't know whether its value was committed.
  if (!unit.isOpen) return realm.write({ ...full, puts: [] })
  Pending.of(realm, unit).add(full, [tag, ...full.tags])
  return Effect.void
}

/** Replaces the entries of some keys. A value that can't be stored only removes the old one. */
export const put: <K, A>(view: View<K, A>, pairs: Iterable<readonly [K, A]>) => Effect.Effect<void, CacheUnreachable> =
  Effect.fnUntraced(function* (view, pairs) {
    const { definition, realm, ambient } = view
    const shelf = realm.shelf(definition.shelf)
    const latest = new Map<string, Put | undefined>()
    for (const [key, value] of pairs) {
      const [slot, entry] = [definition.slotOf(key, ambient), yield* entryOf(definition, value)]
      latest.set(slot.key, entry && { ...slot, shelf, entry })
    }
    const puts = [...latest.values()].filter((put) => put !== undefined)
    yield* change(view, { keys: [...latest.keys()], tags: [], puts })
  })
