/** The entity cache: from a key to its row, or to its absence. */
import type { Shelf } from "@varve/cache/plumbing/Shelf"
import type { Load, Slot } from "@varve/cache/plumbing/Store"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Facts } from "./facts.js"
import { cachedResult } from "./queries.js"
import { allows, fill, isApart, isServable, type Reading } from "./Reading.js"
import { decodeEntries, entriesOf, noRow, recallRows } from "./rowEntries.js"
import type { CachedModel, KeyRead, SourceCache } from "./SourceCache.js"
import { type KeyMaker, keyMaker, rowPrefix, rowTags } from "./tags.js"

type Rows<Row, E> = Effect.Effect<ReadonlyArray<Row>, DatabaseError | E>

const wholeStatement = (read: KeyRead) => read.statement(read.keys.map((_, position) => position))

/** How a model's keys become the cache's, for one table and tenant. */
interface Keying {
  readonly facts: Facts
  readonly tenant: string | undefined
  readonly prefix: string
  /** Undefined if the model's key isn't the primary one, so that a write wouldn't evict by it. */
  readonly keyOf: KeyMaker | undefined
}

const keyingOf = <Row, E>(model: CachedModel<Row, E>, facts: Facts, tenant: string | undefined): Keying => {
  const isPrimary = model.key.every((name) => facts.key?.some(({ column }) => column === name))
  const keyOf = isPrimary ? keyMaker(facts, model.key, model.tenantColumn, tenant) : undefined
  return { facts, tenant, prefix: rowPrefix(facts.id, tenant), keyOf }
}

/** The cache's key for each key of a read. Undefined unless a write to its row would evict each. */
const keysOf = ({ prefix, keyOf }: Keying, { keys }: KeyRead) => {
  const found: Array<string> = []
  for (const texts of keys) {
    const key = keyOf?.(texts)
    if (key === undefined) return undefined
    found.push(prefix + key)
  }
  return found
}

const loadRows = Effect.fnUntraced(function* <Row, E>(
  reading: Reading,
  model: CachedModel<Row, E>,
  read: KeyRead,
  facts: Facts,
  shelf: Shelf,
  keys: ReadonlyArray<string>,
) {
  const { tenant } = read.table
  const { fillsFromReplica } = reading.policyOf(model)
  const positions = new Map(keys.map((key, position) => [key, position]))
  const [prefix, tags] = [rowPrefix(facts.id, tenant), rowTags(facts.id, tenant)]
  const keyOf = keyMaker(facts, model.columns, model.tenantColumn, tenant)!
  const load: Load<DatabaseError> = (slots) =>
    Effect.map(
      fill(reading, read.statement(slots.map(({ key }) => positions.get(key)!)), fillsFromReplica),
      (result) => {
        const entries = new Map(entriesOf(result).map((entry, i) => [prefix + keyOf(result.rows[i]!), entry]))
        return slots.map(({ key }) => ({ entry: entries.get(key) ?? noRow() }))
      },
    )
  const slots = Array.from(positions.keys(), (key): Slot => ({ key, tags }))
  for (const intent of ["load", "reload"] as const) {
    const answers = yield* reading.realm.fetch(shelf, slots, intent, load)
    const rows = yield* decodeEntries(
      model,
      answers.map((found) => found!.entry),
    )
    if (rows !== undefined) return rows
  }
  // The rows themselves don't suit the model, and this gives the error that says why.
  return yield* Effect.flatMap(fill(reading, wholeStatement(read), fillsFromReplica), model.decode)
})

/** `SourceCache.byKey`. A hit of a `get` is one synchronous step. */
export const byKey = (reading: Reading): SourceCache["byKey"] => {
  const { realm, catalog, site } = reading
  const lastKeyings = new WeakMap<object, Keying>()

  const serve = <Row, E>(model: CachedModel<Row, E>, read: KeyRead, shelf: Shelf, facts: Facts): Rows<Row, E> => {
    const { tenant } = read.table
    let keying = lastKeyings.get(model)
    if (keying?.facts !== facts || keying.tenant !== tenant)
      lastKeyings.set(model, (keying = keyingOf(model, facts, tenant)))
    const keys = keysOf(keying, read)
    if (keys === undefined) {
      // A view's rows, or those by a key that isn't the primary one, are kept as a query's: until any write to the table.
      const query = { statement: wholeStatement(read), tables: [read.table] }
      return Effect.flatMap(cachedResult(reading, model, query, shelf), model.decode)
    }
    // Several keys go the long way, which counts each of them once.
    const entry = keys.length === 1 ? realm.unsafeGet(shelf, keys[0]!) : undefined
    if (entry === undefined) return loadRows(reading, model, read, facts, shelf, keys)
    const rows = recallRows(model, entry)
    if (rows !== undefined) return Effect.succeed(rows)
    return Effect.flatMap(decodeEntries(model, [entry]), (decoded) =>
      decoded ? Effect.succeed(decoded) : loadRows(reading, model, read, facts, shelf, keys),
    )
  }

  const uncached = <Row, E>(model: CachedModel<Row, E>, read: KeyRead): Rows<Row, E> =>
    Effect.flatMap(site.execute(wholeStatement(read)), model.decode)

  const fallBack = <Row, E>(model: CachedModel<Row, E>, read: KeyRead): Rows<Row, E> =>
    Effect.flatMap(fill(reading, wholeStatement(read), reading.policyOf(model).fillsFromReplica), model.decode)

  return (model, read) =>
    Effect.withFiberRuntime((fiber) => {
      const { entity } = reading.policyOf(model)
      if (entity === undefined || !allows(read.bypass, "entity") || isApart(fiber, site)) return uncached(model, read)
      if (!realm.isTrusted()) return fallBack(model, read)
      const known = catalog.unsafeGet(read.table.name)
      if (isServable(reading, known)) return serve(model, read, entity, known)
      return Effect.flatMap(catalog.get(read.table.name), (facts) => {
        if (facts?.isCacheable === false) return uncached(model, read)
        return realm.isTrusted() && isServable(reading, facts)
          ? serve(model, read, entity, facts)
          : fallBack(model, read)
      })
    })
}
