import * as Mode from "@varve/core/Mode"
import * as Arr from "effect/Array"
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import * as Order from "effect/Order"
import type { InvalidTenantId } from "../../TenantError.js"
import { pointed } from "../datasource/current.js"
import { Database } from "../datasource/tags.js"
import type { Source } from "../datasource/Source.js"
import { checkTenantId } from "../tenancy/tenantId.js"
import { type History, makeHistory, type MalformedHistory } from "./history.js"
import type { Module, Requirements } from "./module.js"
import type { Wanted } from "./plan.js"

/** A datasource to migrate, and what it should come to hold. */
export interface Target<R = unknown> extends Wanted<R> {
  readonly source: Source
  readonly pointedAt: Source | undefined
}

/** Everything that a run is about. */
export interface Job<R = unknown> {
  readonly history: History<R>
  readonly isProduction: boolean
  readonly hasTenants: boolean
  /** The datasource that `Datasource.use` chose. It then stands for every tenant's. */
  readonly pointedAt: Source | undefined
  /** The main datasource first, then those that tenants live in, by name. */
  readonly targets: ReadonlyArray<Target<R>>
  /** The datasource that a tenant lives in, or would. */
  readonly homeOf: (tenant: string) => Source
}

/** Checks the modules and the configured tenants, and finds the datasources. */
export const makeJob = <M extends Module>(
  modules: ReadonlyArray<M>,
): Effect.Effect<Job<Requirements<M>>, MalformedHistory | InvalidTenantId | ConfigError, Database> =>
  Effect.gen(function* () {
    const history = yield* makeHistory(modules as ReadonlyArray<Module> as ReadonlyArray<Module<Requirements<M>>>)
    const isProduction = (yield* Mode.config) === "prod"
    const { main, tenancy, tenantHomes } = yield* Database
    yield* Effect.forEach(tenancy.listed, checkTenantId)
    const pointedAt = yield* FiberRef.get(pointed)
    const homeOf = (tenant: string) => pointedAt ?? tenantHomes.get(tenant) ?? main
    const homes = Arr.sortWith(tenantHomes.values(), ({ name }) => name, Order.string)
    const targets = [...new Set(pointedAt ? [pointedAt] : [main, ...homes])].map((source) => ({
      source,
      pointedAt,
      datasource: source.name,
      history,
      listed: tenancy.listed.filter((tenant) => homeOf(tenant) === source),
      hasTenants: tenancy.enabled,
      withTestData: !isProduction,
    }))
    return { history, isProduction, hasTenants: tenancy.enabled, pointedAt, targets, homeOf }
  })
