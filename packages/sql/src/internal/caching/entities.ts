/** The entity cache: from a key to its row, or to its absence. */
import type { Entry } from "@varve/cache/Entry"
import type { Shelf } from "@varve/cache/Shelf"
import type { Load, Slot } from "@varve/cache/Store"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Facts } from "./facts.js"
import { cachedResult } from "./queries.js"
import { allows, fill, isApart, isServable, type Reading } from "./Reading.js"
import { decodeEntries, entriesOf, noRow, recallRows } from "./rowEntries.js"
import type { CachedModel, KeyRead, SourceCache } from "./SourceCache.js"
import { keyMaker, rowPrefix, rowTags } from "./tags.js"

type Rows<Row, E> = Effect.Effect<ReadonlyArray<Row>, DatabaseError | E>

const wholeStatement = (read: KeyRead) => read.statement(read.keys.map((_, position) => position))

/** The cache's key for each key of a read. Undefined unless a write to its row would evict each. */
const keysOf = <Row, E>(model: CachedModel<Row, E>, { table, keys }: KeyRead, facts: Facts) => {
  const keyOf = keyMaker(facts, model.key, model.tenantColumn, table.tenant)
  if (keyOf === undefined || !model.key.every((name) => facts.key!.some(({ column }) => column === name)))
    return undefined
  const prefix = rowPrefix(facts.id, table.tenant)
  const found: Array<string> = []
  for (const texts of keys) {
    const key = keyOf(texts)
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

/** Every hit of a `get` comes through here, so it is one synchronous step. */
const fromFacts = <Row, E>(
  reading: Reading,
  model: CachedModel<Row, E>,
  read: KeyRead,
  shelf: Shelf,
  facts: Facts | undefined,
): Rows<Row, E> => {
  const keys = isServable(reading, facts) ? keysOf(model, read, facts) : undefined
  if (keys === undefined) {
    // The query cache serves a view, or a key that isn't the primary one. Any write to the table clears that.
    const query = { statement: wholeStatement(read), tables: [read.table] }
    return Effect.flatMap(cachedResult(reading, model, query, shelf), model.decode)
  }
  // Several keys go the long way, which counts each of them once.
  const entry: Entry | undefined = keys.length === 1 ? reading.realm.unsafeGet(shelf, keys[0]!) : undefined
  if (entry === undefined) return loadRows(reading, model, read, facts!, shelf, keys)
  const rows = recallRows(model, [entry])
  if (rows !== undefined) return Effect.succeed(rows)
  return Effect.flatMap(decodeEntries(model, [entry]), (decoded) =>
    decoded ? Effect.succeed(decoded) : loadRows(reading, model, read, facts!, shelf, keys),
  )
}

/** `SourceCache.byKey`. */
export const byKey =
  (reading: Reading): SourceCache["byKey"] =>
  (model, read) =>
    Effect.withFiberRuntime((fiber) => {
      const { realm, catalog, site } = reading
      const { entity, fillsFromReplica } = reading.policyOf(model)
      if (entity === undefined || !allows(read.bypass, "entity") || isApart(fiber, site)) {
        return Effect.flatMap(site.execute(wholeStatement(read)), model.decode)
      }
      const served = (facts: Facts | undefined) =>
        realm.isTrusted()
          ? fromFacts(reading, model, read, entity, facts)
          : Effect.flatMap(fill(reading, wholeStatement(read), fillsFromReplica), model.decode)
      if (!realm.isTrusted()) return served(undefined)
      const facts = catalog.unsafeGet(read.table.name)
      return facts
        ? fromFacts(reading, model, read, entity, facts)
        : Effect.flatMap(catalog.get(read.table.name), served)
    })
