/** The query cache: from a statement to its result, or to the keys of its rows in the entity cache. */
import { digestOf } from "@varve/cache/plumbing/Entry"
import type * as Shelf from "@varve/cache/plumbing/Shelf"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Result } from "../execution/Executor.js"
import type { Facts } from "./facts.js"
import { asListing, asResult, type Form } from "./forms.js"
import { allows, fill, isApart, isServable, type Reading } from "./Reading.js"
import type { CachedModel, Read, SourceCache, TableUse } from "./SourceCache.js"
import { allTag, queryTags } from "./tags.js"

/** A read that names its tables. */
type Cacheable = Pick<Read, "statement"> & { readonly tables: ReadonlyArray<TableUse> }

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
    if (facts?.isCacheable === false) return yield* Effect.flatMap(reading.site.execute(statement), form.direct)
    if (!isServable(reading, facts)) return yield* Effect.flatMap(run, form.direct)
    known.push(facts)
  }
  const own = known[0]!
  const identity = JSON.stringify([statement.text, statement.values, known.map(({ id }) => id)])
  const key = `${form.name}|${digestOf(identity)}`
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

/** A read's whole result, through a shelf. */
export const cachedResult = <Row, E>(
  reading: Reading,
  model: CachedModel<Row, E>,
  read: Cacheable,
  shelf: Shelf.Shelf,
): Effect.Effect<Result, DatabaseError> => through(reading, model, read, shelf, asResult)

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
          ? through(reading, model, cacheable, shelf, asListing(reading.realm, model, cacheable.tables[0]!, entity))
          : Effect.flatMap(cachedResult(reading, model, cacheable, shelf), model.decode)
      }),
  }
}
