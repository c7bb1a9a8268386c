/** The forms in which the query cache holds what a statement gave. */
import { Entry } from "@varve/cache/plumbing/Entry"
import type { Realm } from "@varve/cache/plumbing/Realm"
import * as Shelf from "@varve/cache/plumbing/Shelf"
import type { Answers, Found, Put } from "@varve/cache/plumbing/Store"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { Result } from "../execution/Executor.js"
import type { Facts } from "./facts.js"
import { decodeEntries, decodeNow, entriesOf } from "./rowEntries.js"
import type { CachedModel, Projection, TableUse } from "./SourceCache.js"
import { keyMaker, mostRows, rowPrefix, rowTags } from "./tags.js"

/** How one kind of read uses the query cache. `own` are the facts of the model's table. */
export interface Form<A, E> {
  readonly name: string
  readonly store: (result: Result, own: Facts) => Found
  /** The answer from what was stored, if it can still be had. */
  readonly answer: (found: Found, own: Facts) => Effect.Effect<A | undefined>
  /** The answer when the cache is left out. */
  readonly direct: (result: Result) => Effect.Effect<A, E>
}

/** A select's rows by key, each with the digest that it had when the select saw it. */
export interface Listing {
  readonly keys: ReadonlyArray<string>
  readonly digests: ReadonlyArray<string>
}

const fromJson = Option.liftThrowable((text: string): Partial<Result & Listing> => ({ ...JSON.parse(text) }))

/** Reads what any form has stored. An entry that has been spoiled has neither part. */
export const parseStored = (text: string): { readonly result?: Result; readonly listing?: Listing } => {
  const held = Option.getOrUndefined(fromJson(text))
  if ([held?.rows, held?.fields].every(Array.isArray)) return { result: held as Result }
  return [held?.keys, held?.digests].every(Array.isArray) ? { listing: held as Listing } : {}
}

const whole = ({ fields, rows, rowCount }: Result): Found => {
  const columns = fields.map(({ name, dataTypeID }) => ({ name, dataTypeID }))
  return { entry: new Entry(JSON.stringify({ fields: columns, rows, rowCount })) }
}

/** Keeps the whole result. */
export const asResult: Form<Result, never> = {
  name: "result",
  store: whole,
  answer: ({ entry }) => Effect.succeed(entry.parsed(parseStored).result),
  direct: Effect.succeed,
}

/** Keeps the whole result, and in memory, the rows that it decodes to. */
export const asProjection = <Row, E>({ reader, decode }: Projection<Row, E>): Form<ReadonlyArray<Row>, E> => ({
  name: asResult.name,
  store: whole,
  answer: ({ entry }) => Effect.succeed(entry.recall<ReadonlyArray<Row>>(reader) ?? decodeWhole(entry, reader, decode)),
  direct: decode,
})

const decodeWhole = <Row, E>(entry: Entry, reader: object, decode: Projection<Row, E>["decode"]) => {
  const rows = decodeNow(decode, entry.parsed(parseStored).result)
  if (rows !== undefined) entry.remember(reader, rows)
  return rows
}

/** A select's rows as entries of the entity cache, unless any of them has no place there. */
const seedsOf = <Row, E>(
  model: CachedModel<Row, E>,
  { tenant }: TableUse,
  shelf: Shelf.Shelf,
  result: Result,
  own: Facts,
): ReadonlyArray<Put> | undefined => {
  const keyOf = keyMaker(own, model.columns, model.tenantColumn, tenant)
  if (keyOf === undefined || result.rows.length > Math.min(mostRows, shelf.max)) return undefined
  const deleted = model.deletedColumn === undefined ? -1 : model.columns.indexOf(model.deletedColumn)
  const [prefix, tags, entries] = [rowPrefix(own.id, tenant), rowTags(own.id, tenant), entriesOf(result)]
  if (entries.reduce((size, { text }) => size + text.length, 0) > shelf.maxBytes) return undefined
  const seeds: Array<Put> = []
  for (const [i, row] of result.rows.entries()) {
    const [key, entry] = [keyOf(row), entries[i]!]
    // The entity cache holds what `get` gives, which is never a deleted row.
    const isLive = deleted < 0 || row[deleted] === "f"
    if (key === undefined || !isLive || !Shelf.fits(shelf, entry.text)) return undefined
    seeds.push({ shelf, key: prefix + key, tags, entry })
  }
  return seeds
}

/** A row that has changed since might not pass the select's condition, or belong in its place. */
const unchanged = ({ digests }: Listing, answers: Answers): ReadonlyArray<Entry> | undefined =>
  answers.every((found, i) => found?.entry.digest === digests[i]) ? answers.map((found) => found!.entry) : undefined

/** Keeps a select's rows on `shelf`, in the entity cache, and only their keys in the query cache. */
export const asListing = <Row, E>(
  realm: Realm,
  model: CachedModel<Row, E>,
  table: TableUse,
  shelf: Shelf.Shelf,
): Form<ReadonlyArray<Row>, E> => ({
  name: "rows",
  direct: model.decode,
  store: (result, own) => {
    const seeds = seedsOf(model, table, shelf, result, own)
    const keys = seeds?.map(({ key }) => key)
    // A join may give a row more than once.
    if (seeds === undefined || new Set(keys).size < seeds.length) return whole(result)
    return { entry: new Entry(JSON.stringify({ keys, digests: seeds.map(({ entry }) => entry.digest) })), seeds }
  },
  answer: ({ entry, seeds }, own) => {
    const loaded = seeds?.map((seed) => seed.entry)
    if (loaded !== undefined) return Effect.succeed(decodeEntries(model, loaded))
    const { result, listing } = entry.parsed(parseStored)
    if (result !== undefined) return Effect.succeed(decodeNow(model.decode, result))
    if (listing === undefined) return Effect.succeed(undefined)
    const tags = rowTags(own.id, table.tenant)
    const slots = listing.keys.map((key) => ({ key, tags }))
    return Effect.map(realm.fetch(shelf, slots, "get"), (answers) => {
      const entries = unchanged(listing, answers)
      return entries && decodeEntries(model, entries)
    })
  },
})
