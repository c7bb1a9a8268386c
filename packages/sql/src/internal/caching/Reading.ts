import type { Realm } from "@varve/cache/plumbing/Realm"
import * as Ambient from "@varve/core/plumbing/Ambient"
import type * as Effect from "effect/Effect"
import type { RuntimeFiber } from "effect/Fiber"
import type { DatabaseError } from "../../DatabaseError.js"
import type * as ModelCache from "../../ModelCache.js"
import { pinnedRouter, type Site } from "../datasource/Site.js"
import type { Executor, Result, Statement } from "../execution/Executor.js"
import { unitOn } from "../transaction/ambient.js"
import type { Catalog } from "./Catalog.js"
import type { Facts } from "./facts.js"
import type { Policy, Subject } from "./policy.js"
import type { Watcher } from "./Watcher.js"

/** A datasource, as reads need it. */
export interface Reading {
  readonly site: Site & Pick<Executor, "execute">
  readonly realm: Realm
  readonly catalog: Catalog
  readonly policyOf: (model: Subject) => Policy
  readonly watcher: Watcher
}

/** A transaction sees what isn't committed, and a reserved connection may be in one or have settings of its own. */
export const isApart = (fiber: RuntimeFiber<unknown, unknown>, site: Site): boolean =>
  unitOn(fiber.getFiberRef(Ambient.ref), site) !== undefined || pinnedRouter(fiber, site) !== undefined

/** Whether a call leaves one of the caches on. */
export const allows = (bypass: ModelCache.Bypass | undefined, kind: "entity" | "query"): boolean =>
  bypass === undefined || (bypass !== false && bypass[kind] !== false)

/** Whether a table may be served from the cache. */
export const isServable = ({ watcher }: Reading, facts: Facts | undefined): facts is Facts =>
  facts !== undefined && facts.isCacheable && watcher.allows(facts)

/** Runs a cached read's statement: to fill the cache, or in its place. A replica could be behind a finished write. */
export const fill = (
  { site }: Reading,
  statement: Statement,
  fromReplica: boolean,
): Effect.Effect<Result, DatabaseError> => site.execute({ ...statement, access: fromReplica ? "replica" : "fresh" })
