import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Tenant from "@varve/core/Tenant"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { LRUCache } from "lru-cache"
import { TenantsDisabled } from "../../TenantError.js"
import { type Service, Tenants } from "../../Tenants.js"
import type { Job } from "../migrations/job.js"
import { listTenants, readRecords } from "../migrations/ledger.js"
import { notIn } from "../migrations/plan.js"
import { createTenant, runInit, type Place } from "../migrations/tasks.js"
import { checkTenantId, isTenantId } from "./tenantId.js"

/** Only a reset removes a tenant, so a yes can be kept for a while. A no is never kept: the tenant may be on its way. */
const remembered = { max: 100_000, ttl: 10_000 }

/** The services that create, list and look up tenants, for datasources that are up to date. */
export const makeRegistry = <R>(
  job: Job<R>,
): Effect.Effect<Context.Context<Tenants | Tenant.Directory>, never, Exclude<R, Scope>> =>
  Effect.gen(function* () {
    const services = yield* Effect.context<Exclude<R, Scope>>()
    const { hasTenants, history, homeOf, pointedAt, targets } = job
    const placeOf = (tenant: string): Place => ({
      source: homeOf(tenant),
      pointedAt,
      hasTenants,
      lockTimeout: undefined,
    })
    const known = new LRUCache<string, true>(remembered)

    const create = Effect.fnUntraced(function* (tenant: string) {
      if (!hasTenants) return yield* new TenantsDisabled({ tenant })
      yield* checkTenantId(tenant)
      // Every row that was written with no tenant is this one's, so it must not go to whoever signs up under the name.
      if (tenant === Tenant.defaultId) return false
      return yield* Effect.provide(createTenant(placeOf(tenant), history.inits, tenant), services)
    })

    const list = hasTenants
      ? Effect.map(
          Effect.forEach(targets, ({ source }) => listTenants(source)),
          (lists) => lists.flat().sort(),
        )
      : Effect.succeed([Tenant.defaultId])

    /** During a rolling deploy, old code may create a tenant after the new inits have run. It gets them here. */
    const lookUp = Effect.fnUntraced(function* (tenant: string) {
      const [record] = (yield* readRecords(homeOf(tenant), tenant)).cohorts
      if (record === undefined) return false
      for (const task of notIn(history.inits, record.inits)) {
        yield* Effect.provide(runInit(placeOf(tenant), task, tenant), services)
      }
      known.set(tenant, true)
      return true
    })

    // Any caller can name a tenant, so the log must not grow with the requests.
    const warnOnce = yield* Effect.once(
      Effect.logWarning(
        "A tenant was looked up, but tenants are off. Pass the option `tenants` to the Database layer.",
      ),
    )

    const has = (tenant: string) =>
      Effect.suspend(() => {
        if (!hasTenants) return tenant === Tenant.defaultId ? Effect.succeed(true) : Effect.as(warnOnce, false)
        if (known.get(tenant)) return Effect.succeed(true)
        if (!isTenantId(tenant)) return Effect.succeed(false)
        return lookUp(tenant).pipe(
          // Outside the caller's transaction, which might yet roll the tenant back.
          Ambient.locally({ units: [] }),
          Effect.mapError((cause) => new Tenant.TenantLookupFailed({ tenant, cause })),
        )
      })

    const tenants: Service = { _tag: "@varve/sql/Tenants", create, list }
    return Context.make(Tenants, tenants).pipe(Context.add(Tenant.Directory, { has }))
  })
