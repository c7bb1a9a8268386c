/** The query cache: from a statement to its result, or to the keys of its rows in the entity cache. */
import { digestOf } from "@varve/cache/plumbing/Entry"
import type { Shelf } from "@varve/cache/plumbing/Shelf"
import type { Slot } from "@varve/cache/plumbing/Store"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import * as Eager from "../execution/eager.js"
import type { Result } from "../execution/Executor.js"
import type { Facts } from "./facts.js"
import { type Filter, filtersOf } from "./filters.js"
import { asListing, asProjection, asResult, type Form } from "./forms.js"
import { narrowingOf } from "./narrowing.js"
import { allows, fill, isApart, isServable, type Reading } from "./Reading.js"
import type { CachedModel, Caller, Projection, Read, TableUse } from "./SourceCache.js"
import { allTag, queryTags } from "./tags.js"

type Model = CachedModel<unknown, unknown>

/** A read that names its tables. */
type Cacheable = Pick<Read, "statement"> & { readonly tables: ReadonlyArray<TableUse> }

/** What is worked out once from a statement's text. */
interface Studied {
  readonly digest: string
  readonly filters: ReadonlyArray<Filter>
}

/** Conditions may come from requests, so there is no end to their texts. */
const mostTexts = 2000

/** Nor to the length of each. */
const mostCharacters = 4_000_000

const longestKept = 512

/** One datasource's cached queries. */
export class Queries {
  readonly #reading: Reading
  readonly #studied = new Map<string, Studied>()
  #studiedCharacters = 0
  readonly #keys = new Map<string, string>()

  constructor(reading: Reading) {
    this.#reading = reading
  }

  /** `SourceCache.result`. */
  result(model: Model, read: Read, caller: Caller): Effect.Effect<Result, DatabaseError> {
    const shelf = this.#shelfFor(model, read, caller)
    if (shelf === undefined) return this.#reading.site.execute(read.statement)
    return this.through(model, read as Cacheable, shelf, asResult, caller)
  }

  /** `SourceCache.projection`. */
  projection<Row, E>(
    model: Model,
    read: Read,
    projection: Projection<Row, E>,
    caller: Caller,
  ): Effect.Effect<ReadonlyArray<Row>, DatabaseError | E> {
    const shelf = this.#shelfFor(model, read, caller)
    if (shelf === undefined) return Effect.flatMap(this.#reading.site.execute(read.statement), projection.decode)
    return this.through(model, read as Cacheable, shelf, asProjection(projection), caller)
  }

  /** `SourceCache.rows`. */
  rows<Row, E>(
    model: CachedModel<Row, E>,
    read: Read,
    caller: Caller,
  ): Effect.Effect<ReadonlyArray<Row>, DatabaseError | E> {
    const { entity, query } = this.#reading.policyOf(model)
    // Keys are of no use in a layer that doesn't have their rows.
    const isListed = entity && allows(read.bypass, "entity") && (entity.mode === "all" || entity.mode === query?.mode)
    const shelf = isListed && this.#shelfFor(model, read, caller)
    if (!shelf) return this.projection(model, read, { reader: model, decode: model.decode }, caller)
    const form = asListing(this.#reading.realm, model, read.tables![0]!, entity)
    return this.through(model, read as Cacheable, shelf, form, caller)
  }

  /** Reads through a shelf, once the catalog has said that each of the tables may be cached. */
  through<A, E>(
    model: Model,
    read: Cacheable,
    shelf: Shelf,
    form: Form<A, E>,
    caller: Caller,
    known: ReadonlyArray<Facts> = [],
  ): Effect.Effect<A, DatabaseError | E> {
    const { realm, catalog, site } = this.#reading
    const next = read.tables[known.length]
    if (next === undefined) return this.#serve(model, read, shelf, form, caller, known)
    if (!realm.isTrusted()) return Effect.flatMap(this.#run(model, read), form.direct)
    return Eager.flatMap(catalog.get(next.name), (facts) => {
      if (isServable(this.#reading, facts)) return this.through(model, read, shelf, form, caller, [...known, facts])
      const isUncacheable = (facts as Facts | undefined)?.isCacheable === false
      return Effect.flatMap(isUncacheable ? site.execute(read.statement) : this.#run(model, read), form.direct)
    })
  }

  #serve<A, E>(
    model: Model,
    read: Cacheable,
    shelf: Shelf,
    form: Form<A, E>,
    caller: Caller,
    known: ReadonlyArray<Facts>,
  ): Effect.Effect<A, DatabaseError | E> {
    const { realm } = this.#reading
    const [{ statement, tables }, own] = [read, known[0]!]
    const { digest, filters } = this.#study(statement.text)
    const key = this.#keyOf(form.name, digest + JSON.stringify([statement.values, known.map(({ id }) => id)]))

    const fetch = (intent: "load" | "reload"): Effect.Effect<A, DatabaseError | E> => {
      const tags = [...new Set([allTag, ...known.flatMap((facts, i) => queryTags(facts, tables[i]!.tenant))])]
      const narrowing = tables.length === 1 ? narrowingOf(model, tables[0]!, own, filters, statement) : undefined
      const slot: Slot = { key, tags, narrowing }
      const load = () => Effect.map(this.#run(model, read, own), (result) => [form.store(result, own)])
      return Effect.flatMap(realm.fetch(shelf, [slot], intent, load), ([found]) =>
        orElse(form.answer(found!, own), () =>
          intent === "load" ? fetch("reload") : Effect.flatMap(this.#run(model, read, own), form.direct),
        ),
      )
    }
    // A traced read goes the long way, which makes its span.
    const entry = realm.isTrusted() && !Tracing.isOn(caller) ? realm.unsafeGet(shelf, key) : undefined
    return entry ? orElse(form.answer({ entry }, own), () => fetch("reload")) : fetch("load")
  }

  #shelfFor(model: Model, { tables, bypass }: Read, caller: Caller): Shelf | undefined {
    const { query } = this.#reading.policyOf(model)
    return query && tables && allows(bypass, "query") && !isApart(caller, this.#reading.site) ? query : undefined
  }

  #run(model: Model, { statement, tables }: Cacheable, own?: Facts): Effect.Effect<Result, DatabaseError> {
    // Writes to another table don't repeat their invalidation, so what a replica says of it could be kept for good.
    const isOneTable = (own?.bases.length ?? 1) === 1 && tables.every(({ name }) => name === tables[0]!.name)
    return fill(this.#reading, statement, isOneTable && this.#reading.policyOf(model).fillsFromReplica)
  }

  /** Making a digest costs more than the rest of a hit, so the keys of short descriptions are kept. */
  #keyOf(form: string, description: string): string {
    const whole = form + description
    let key = this.#keys.get(whole)
    if (key !== undefined) return key
    key = `${form}|${digestOf(description)}`
    if (this.#keys.size >= mostTexts) this.#keys.clear()
    if (whole.length <= longestKept) this.#keys.set(whole, key)
    return key
  }

  #study(text: string): Studied {
    let studied = this.#studied.get(text)
    if (studied === undefined) {
      if (this.#studied.size >= mostTexts || this.#studiedCharacters >= mostCharacters) {
        this.#studied.clear()
        this.#studiedCharacters = 0
      }
      this.#studiedCharacters += text.length
      this.#studied.set(text, (studied = { digest: digestOf(text), filters: filtersOf(text) }))
    }
    return studied
  }
}

const orElse = <A, E>(answer: Effect.Effect<A | undefined>, otherwise: () => Effect.Effect<A, E>) =>
  Eager.flatMap(answer, (found) => (found === undefined ? otherwise() : Effect.succeed(found)))
