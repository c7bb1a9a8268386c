import { Entry } from "@varve/cache/plumbing/Entry"
import type { Realm } from "@varve/cache/plumbing/Realm"
import * as Shelf from "@varve/cache/plumbing/Shelf"
import * as Effect from "effect/Effect"
import type { Executor } from "../execution/Executor.js"
import { type Facts, factsQuery } from "./facts.js"
import { schemaTag } from "./tags.js"

/** A schema change made through Varve is seen at once. The TTL is for those made outside it. */
const settings = Shelf.make("varve.catalog", "", { mode: "mem", mem: { ttl: "1 minute" } })

const parse = (text: string): Facts => JSON.parse(text)

/** What is known of a datasource's tables. It is kept in the cache itself, so that a migration on any node clears it. */
export class Catalog {
  readonly #realm: Realm
  readonly #shelf: Shelf.Shelf
  readonly #execute: Executor["execute"]

  /** `execute` must work while the pool is full, since a transaction asks as it commits. */
  constructor(realm: Realm, execute: Executor["execute"]) {
    this.#realm = realm
    this.#shelf = realm.shelf(settings)
    this.#execute = execute
  }

  /** The facts in memory. Call it only while the realm is trusted. */
  unsafeGet(name: string): Facts | undefined {
    return this.#realm.unsafeGet(this.#shelf, name)?.parsed(parse)
  }

  /** The facts about a table, by its name in SQL. Undefined if there is no such table, or it can't be looked up. */
  get(name: string): Effect.Effect<Facts | undefined> {
    const known = this.#realm.isTrusted() ? this.unsafeGet(name) : undefined
    if (known !== undefined) return Effect.succeed(known)
    const load = () =>
      Effect.map(this.#execute(factsQuery(name)), ({ rows: [row] }) => [row && { entry: new Entry(row[0]!) }])
    return Effect.match(this.#realm.fetch(this.#shelf, [{ key: name, tags: [schemaTag] }], "load", load), {
      onSuccess: ([found]) => found?.entry.parsed(parse),
      onFailure: () => undefined,
    })
  }
}
