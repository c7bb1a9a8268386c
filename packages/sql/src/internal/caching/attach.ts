import { Cache } from "@varve/cache/Cache"
import * as Realms from "@varve/cache/plumbing/Realms"
import * as Shelf from "@varve/cache/plumbing/Shelf"
import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { type DatabaseError, InvalidDatasource } from "../../DatabaseError.js"
import type * as ModelCache from "../../ModelCache.js"
import type { Site } from "../datasource/Site.js"
import type { Executor } from "../execution/Executor.js"
import { Catalog } from "./Catalog.js"
import { longest } from "./Changes.js"
import { Entities } from "./Entities.js"
import { openFence } from "./fence.js"
import { type Policy, policyOf, type Subject } from "./policy.js"
import { Queries } from "./Queries.js"
import type { Reading } from "./Reading.js"
import type { SourceCache } from "./SourceCache.js"
import type { Touch } from "./Touch.js"
import { Watcher } from "./Watcher.js"
import { makeWrites } from "./writes.js"

/** A datasource, as its cache needs it. */
export interface Attachment {
  readonly executor: Site & Pick<Executor, "execute"> & { readonly readers: ReadonlyArray<unknown> }
  /** For the fence alone. */
  readonly control: Pick<Executor, "execute">
  /** No other process knows the database, so it needs neither a fence nor Redis. */
  readonly isPrivate: boolean
  /** Its fence also guards the app's named caches. */
  readonly isMain: boolean
  readonly overrides: ModelCache.Overrides | undefined
}

const checkOverrides = (datasource: string, overrides: ModelCache.Overrides = {}) =>
  Effect.try({
    try: () => Object.keys(overrides).map((name) => policyOf({ name, options: undefined, columns: [] }, overrides)),
    catch: (error) => new InvalidDatasource({ datasource, reason: (error as Error).message.replace(/\.$/, "") }),
  })

/** Puts the process's cache around a datasource, until the scope closes. */
export const attach: (
  attachment: Attachment,
) => Effect.Effect<SourceCache, DatabaseError | InvalidDatasource, Cache | Scope.Scope> = Effect.fnUntraced(function* ({
  executor: site,
  control,
  isPrivate,
  isMain,
  overrides,
}) {
  yield* checkOverrides(site.name, overrides)
  const fence = isPrivate ? undefined : yield* openFence(control, site.name)
  const realm = yield* Realms.of(yield* Cache).open({ label: site.name, fence, guardsNamed: isMain })
  const isEnabled = realm.isEnabled && (isPrivate || fence !== undefined)
  if (!isPrivate && fence === undefined) {
    yield* Effect.logWarning(
      `"${site.name}" is not cached, and other processes' caches won't hear of its writes: it is read-only, or its user ` +
        "may not create the schema _varve or update _varve.fence.",
    )
  }

  const policies = new WeakMap<Subject, Policy>()
  const resolve = (model: Subject): Policy => {
    const { entity, query, ...rest } = policyOf(model, overrides)
    const shelf = (settings: Shelf.Shelf | undefined) => (isEnabled && settings ? realm.shelf(settings) : undefined)
    const policy = { ...rest, entity: shelf(entity), query: shelf(query) }
    policies.set(model, policy)
    return policy
  }
  const aside: Executor["execute"] = (statement) =>
    site.router.route(Ambient.initial, "fresh", (endpoint) => endpoint.aside(statement))
  const catalog = new Catalog(realm, aside)
  const policyFor = (model: Subject) => policies.get(model) ?? resolve(model)
  const writes = makeWrites({
    site,
    realm,
    catalog,
    aside,
    repeatAfter: ({ model }) =>
      model && longest([model, ...model.declared.repeaters].map((each) => policyFor(each).repeatAfter)),
    repeatUnnamedAfter: Shelf.doubleDeleteDelay(site.name, site.readers.length > 0),
    count: ({ model }: Touch) => {
      const policy = model && policyFor(model)
      for (const shelf of [policy?.entity, policy?.query]) if (shelf) realm.countInvalidation(shelf)
    },
  })

  const forget = (name: string) => writes.forget({ name, tenant: undefined })
  const watcher = yield* Watcher.make({ site, realm, aside, forget })
  const reading: Reading = { site, realm, catalog, watcher, policyOf: policyFor }
  const queries = new Queries(reading)
  const entities = new Entities(reading, queries)
  return {
    ...writes,
    result: (model, read, caller) => queries.result(model, read, caller),
    projection: (model, read, projection, caller) => queries.projection(model, read, projection, caller),
    rows: (model, read, caller) => queries.rows(model, read, caller),
    byKey: (model, read, caller) => entities.byKey(model, read, caller),
  } satisfies SourceCache
})
