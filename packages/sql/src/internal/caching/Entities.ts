/** The entity cache: from a key to its row, or to its absence. */
import type { Shelf } from "@varve/cache/plumbing/Shelf"
import type { Load, Slot } from "@varve/cache/plumbing/Store"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Facts } from "./facts.js"
import { asResult } from "./forms.js"
import type { Queries } from "./Queries.js"
import { allows, fill, isApart, isServable, type Reading } from "./Reading.js"
import { decodeEntries, decodeEntry, entriesOf, noRow } from "./rowEntries.js"
import type { CachedModel, Caller, KeyRead } from "./SourceCache.js"
import { type KeyMaker, keyMaker, rowPrefix, rowTags } from "./tags.js"
import { isVolatile } from "./volatility.js"

type Rows<Row, E> = Effect.Effect<ReadonlyArray<Row>, DatabaseError | E>

const wholeStatement = (read: KeyRead) => read.statement(read.keys.map((_, position) => position))

/** How a model's keys become the cache's, for one table and tenant. */
interface Keying {
  readonly shelf: Shelf
  readonly facts: Facts
  readonly tenant: string | undefined
  readonly prefix: string
  readonly tags: ReadonlyArray<string>
  /** Undefined if the model's key isn't the primary one, so that a write wouldn't evict by it. */
  readonly keyOf: KeyMaker | undefined
  readonly keyOfRow: KeyMaker | undefined
}

const keyingOf = <Row, E>(
  model: CachedModel<Row, E>,
  shelf: Shelf,
  facts: Facts,
  tenant: string | undefined,
): Keying => {
  const isPrimary = model.key.every((name) => facts.key?.some(({ column }) => column === name))
  const [keyOf, keyOfRow] = [model.key, model.columns].map((columns) =>
    isPrimary ? keyMaker(facts, columns, model.tenantColumn, tenant) : undefined,
  )
  return { shelf, facts, tenant, prefix: rowPrefix(facts.id, tenant), tags: rowTags(facts.id, tenant), keyOf, keyOfRow }
}

/** The cache's key for each key of a read. Undefined unless a write to its row would evict each. */
const keysOf = ({ prefix, keyOf }: Keying, { keys }: KeyRead) => {
  const found = keys.map((texts) => {
    const key = keyOf?.(texts)
    return key === undefined ? key : prefix + key
  })
  return found.includes(undefined) ? undefined : (found as ReadonlyArray<string>)
}

/** One datasource's reads by key. */
export class Entities {
  readonly #reading: Reading
  readonly #queries: Queries
  readonly #lastKeyings = new WeakMap<object, Keying>()

  constructor(reading: Reading, queries: Queries) {
    this.#reading = reading
    this.#queries = queries
  }

  /** `SourceCache.byKey`. */
  byKey<Row, E>(model: CachedModel<Row, E>, read: KeyRead, caller: Caller): Rows<Row, E> {
    const reading = this.#reading
    const { realm, catalog, site } = reading
    const { entity } = reading.policyOf(model)
    if (entity === undefined || !allows(read.bypass, "entity") || isApart(caller, site))
      return this.#uncached(model, read)
    if (!realm.isTrusted()) return this.#fallBack(model, read)
    const known = catalog.unsafeGet(read.table.name)
    if (isServable(reading, known)) return this.#serve(model, read, entity, known, caller)
    return Effect.flatMap(catalog.get(read.table.name), (facts) => {
      if (facts?.isCacheable === false) return this.#uncached(model, read)
      return realm.isTrusted() && isServable(reading, facts)
        ? this.#serve(model, read, entity, facts, caller)
        : this.#fallBack(model, read)
    })
  }

  #serve<Row, E>(model: CachedModel<Row, E>, read: KeyRead, shelf: Shelf, facts: Facts, caller: Caller): Rows<Row, E> {
    const { tenant } = read.table
    let keying = this.#lastKeyings.get(model)
    if (keying?.facts !== facts || keying.tenant !== tenant) {
      this.#lastKeyings.set(model, (keying = keyingOf(model, shelf, facts, tenant)))
    }
    const keys = keysOf(keying, read)
    if (keys === undefined) {
      // A view's rows, or those by a key that isn't the primary one, are kept as a query's.
      const query = { statement: wholeStatement(read), tables: [read.table] }
      if (isVolatile(query.statement, false)) return this.#uncached(model, read)
      return Effect.flatMap(this.#queries.through(model, query, shelf, asResult, caller), model.decode)
    }
    // Several keys go the long way, which counts each of them once. So does a traced read, which makes its span.
    const entry =
      keys.length === 1 && !Tracing.isOn(caller) ? this.#reading.realm.unsafeGet(shelf, keys[0]!) : undefined
    const rows = entry && decodeEntry(model, entry)
    return rows ? Effect.succeed(rows) : this.#fetch(model, read, keying, keys, "load")
  }

  #fetch<Row, E>(
    model: CachedModel<Row, E>,
    read: KeyRead,
    keying: Keying,
    keys: ReadonlyArray<string>,
    intent: "load" | "reload",
  ): Rows<Row, E> {
    const { shelf, tags } = keying
    const slots = (keys.length > 1 ? [...new Set(keys)] : keys).map((key): Slot => ({ key, tags }))
    const load: Load<DatabaseError> = (missing) => this.#load(model, read, keying, keys, missing)
    return Effect.flatMap(this.#reading.realm.fetch(shelf, slots, intent, load), (answers) => {
      const entries = answers.map((found) => found!.entry)
      const rows = decodeEntries(model, entries)
      if (rows !== undefined) return Effect.succeed(rows)
      // After a reload it is the rows themselves that don't suit the model, and a plain read gives the error.
      return intent === "load" ? this.#fetch(model, read, keying, keys, "reload") : this.#fallBack(model, read)
    })
  }

  #load<Row, E>(
    model: CachedModel<Row, E>,
    read: KeyRead,
    { prefix, keyOfRow }: Keying,
    keys: ReadonlyArray<string>,
    slots: ReadonlyArray<Slot>,
  ): ReturnType<Load<DatabaseError>> {
    const positions = new Map(keys.map((key, position) => [key, position]))
    const statement = read.statement(slots.map(({ key }) => positions.get(key)!))
    return Effect.map(fill(this.#reading, statement, this.#reading.policyOf(model).fillsFromReplica), (result) => {
      const entries = new Map(entriesOf(result).map((entry, i) => [prefix + keyOfRow!(result.rows[i]!), entry]))
      return slots.map(({ key }) => ({ entry: entries.get(key) ?? noRow() }))
    })
  }

  #uncached<Row, E>(model: CachedModel<Row, E>, read: KeyRead): Rows<Row, E> {
    return Effect.flatMap(this.#reading.site.execute(wholeStatement(read)), model.decode)
  }

  #fallBack<Row, E>(model: CachedModel<Row, E>, read: KeyRead): Rows<Row, E> {
    const { fillsFromReplica } = this.#reading.policyOf(model)
    return Effect.flatMap(fill(this.#reading, wholeStatement(read), fillsFromReplica), model.decode)
  }
}
