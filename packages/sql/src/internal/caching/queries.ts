/** The query cache: from a statement to its result, or to the keys of its rows in the entity cache. */
import { digestOf, Entry } from "@varve/cache/Entry"
import * as Shelf from "@varve/cache/Shelf"
import type { Found, Put } from "@varve/cache/Store"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Result } from "../execution/Executor.js"
import type { Facts } from "./facts.js"
import { allows, fill, isApart, isServable, type Reading } from "./Reading.js"
import { decodeEntries, entriesOf } from "./rowEntries.js"
import type { CachedModel, Read, SourceCache, TableUse } from "./SourceCache.js"
import { allTag, keyMaker, queryTags, rowPrefix, rowTags } from "./tags.js"
import { mostRows } from "./Touch.js"

/** A read that names its tables. */
type Cacheable = Pick<Read, "statement"> & { readonly tables: ReadonlyArray<TableUse> }

/** A select's rows by key, each with the digest that it had when the select saw it. */
interface Listing {
  readonly keys: ReadonlyArray<string>
  readonly digests: ReadonlyArray<string>
}

const parse = (text: string): Result | Listing | undefined => {
  try {
    const held = JSON.parse(text)
    return [held.rows, held.fields].every(Array.isArray) || [held.keys, held.digests].every(Array.isArray)
      ? held
      : undefined
  } catch {
    return undefined
  }
}

const whole = ({ fields, rows, rowCount }: Result): Found => ({
  entry: new Entry(
    JSON.stringify({ fields: fields.map(({ name, dataTypeID }) => ({ name, dataTypeID })), rows, rowCount }),
  ),
})

/** How one kind of read uses the query cache. */
interface Form<A, E> {
  readonly name: string
  /** What to store for a result. `own` are the facts of the model's table. */
  readonly store: (result: Result, own: Facts) => Found
  /** The answer from what was stored, if it can still be had. */
  readonly answer: (found: Found, own: Facts) => Effect.Effect<A | undefined>
  readonly direct: (result: Result) => Effect.Effect<A, E>
}

const through = Effect.fnUntraced(function* <Row, RowError, A, E>(
  reading: Reading,
  model: CachedModel<Row, RowError>,
  { statement, tables }: Cacheable,
  shelf: Shelf.Shelf,
  form: Form<A, E>,
) {
  const { realm, catalog } = reading
  // Writes to another table don't repeat their invalidation, so what a replica says of it could be kept for good.
  const fromReplica = reading.policyOf(model).fillsFromReplica && tables.every(({ name }) => name === tables[0]!.name)
  const run = Effect.suspend(() => fill(reading, statement, fromReplica))
  const known: Array<Facts> = []
  for (const { name } of tables) {
    const facts = realm.isTrusted() ? (catalog.unsafeGet(name) ?? (yield* catalog.get(name))) : undefined
    if (!isServable(reading, facts)) return yield* Effect.flatMap(run, form.direct)
    known.push(facts)
  }
  const own = known[0]!
  const key = `${form.name}|${digestOf(JSON.stringify([statement.text, statement.values, tables]))}`
  const entry = realm.isTrusted() ? realm.unsafeGet(shelf, key) : undefined
  const hit = entry && (yield* form.answer({ entry }, own))
  if (hit !== undefined) return hit

  const tags = [...new Set([allTag, ...known.flatMap((facts, i) => queryTags(facts, tables[i]!.tenant))])]
  const load = () => Effect.map(run, (result) => [form.store(result, own)])
  for (const intent of entry ? (["reload"] as const) : (["load", "reload"] as const)) {
    const [found] = yield* realm.fetch(shelf, [{ key, tags }], intent, load)
    const answer = yield* form.answer(found!, own)
    if (answer !== undefined) return answer
  }
  return yield* Effect.flatMap(run, form.direct)
})

const asResult: Form<Result, never> = {
  name: "result",
  store: whole,
  answer: ({ entry }) => {
    const held = entry.parsed(parse)
    return Effect.succeed(Predicate.hasProperty(held, "rows") ? (held as Result) : undefined)
  },
  direct: Effect.succeed,
}

/** A read's whole result, through a shelf. */
export const cachedResult = <Row, E>(
  reading: Reading,
  model: CachedModel<Row, E>,
  read: Cacheable,
  shelf: Shelf.Shelf,
): Effect.Effect<Result, DatabaseError> => through(reading, model, read, shelf, asResult)

/** Keeps a select's rows in the entity cache, and only their keys in the query cache. */
const asListing = <Row, E>(
  { realm }: Reading,
  model: CachedModel<Row, E>,
  { tenant }: TableUse,
  shelf: Shelf.Shelf,
): Form<ReadonlyArray<Row>, E> => ({
  name: "rows",
  direct: model.decode,
  store: (result, own) => {
    const keyOf = keyMaker(own, model.columns, model.tenantColumn, tenant)
    if (keyOf === undefined || result.rows.length > Math.min(mostRows, shelf.max)) return whole(result)
    // The entity cache holds what `get` gives, which is never a deleted row.
    const deleted = model.columns.indexOf(model.deletedColumn!)
    const [prefix, tags, entries] = [rowPrefix(own.id, tenant), rowTags(own.id, tenant), entriesOf(result)]
    const seeds: Array<Put> = []
    for (const [i, row] of result.rows.entries()) {
      const [key, entry] = [keyOf(row), entries[i]!]
      if (key === undefined || (deleted >= 0 && row[deleted] !== "f") || !Shelf.fits(shelf, entry.text))
        return whole(result)
      seeds.push({ shelf, key: prefix + key, tags, entry })
    }
    const listing: Listing = { keys: seeds.map(({ key }) => key), digests: entries.map(({ digest }) => digest) }
    return { entry: new Entry(JSON.stringify(listing)), seeds }
  },
  answer: ({ entry, seeds }, own) => {
    if (seeds !== undefined)
      return decodeEntries(
        model,
        seeds.map((seed) => seed.entry),
      )
    const held = entry.parsed(parse)
    if (held === undefined) return Effect.succeed(undefined)
    if ("rows" in held) return Effect.orElseSucceed(model.decode(held), () => undefined)
    const tags = rowTags(own.id, tenant)
    // A join may give a row more than once.
    const keys = [...new Set(held.keys)]
    return Effect.flatMap(
      realm.fetch(
        shelf,
        keys.map((key) => ({ key, tags })),
        "get",
      ),
      (answers) => {
        const byKey = keys.length < held.keys.length ? new Map(keys.map((key, i) => [key, answers[i]])) : undefined
        const entries = held.keys.map((key, i) => (byKey ? byKey.get(key) : answers[i])?.entry)
        // A row that has changed since might not pass the select's condition, or belong in its place.
        const areSame = entries.every((row, i): row is Entry => row?.digest === held.digests[i])
        return areSame ? decodeEntries(model, entries) : Effect.succeed(undefined)
      },
    )
  },
})

/** `SourceCache.result` and `SourceCache.rows`. */
export const makeQueries = (reading: Reading): Pick<SourceCache, "result" | "rows"> => {
  const cached = <Row, E, A, E2>(
    model: CachedModel<Row, E>,
    { statement, tables, bypass }: Read,
    direct: (result: Result) => Effect.Effect<A, E2>,
    use: (read: Cacheable, shelf: Shelf.Shelf) => Effect.Effect<A, E2 | DatabaseError>,
  ): Effect.Effect<A, E2 | DatabaseError> =>
    Effect.withFiberRuntime((fiber) => {
      const { query } = reading.policyOf(model)
      return query === undefined || tables === undefined || !allows(bypass, "query") || isApart(fiber, reading.site)
        ? Effect.flatMap(reading.site.execute(statement), direct)
        : use({ statement, tables }, query)
    })

  return {
    result: (model, read) =>
      cached(model, read, Effect.succeed, (read, shelf) => cachedResult(reading, model, read, shelf)),
    rows: (model, read) =>
      cached(model, read, model.decode, (cacheable, shelf) => {
        const { entity } = reading.policyOf(model)
        // Keys are of no use in a layer that doesn't have their rows.
        const isListed =
          entity && allows(read.bypass, "entity") && (entity.mode === "all" || entity.mode === shelf.mode)
        return isListed
          ? through(reading, model, cacheable, shelf, asListing(reading, model, cacheable.tables[0]!, entity))
          : Effect.flatMap(cachedResult(reading, model, cacheable, shelf), model.decode)
      }),
  }
}
