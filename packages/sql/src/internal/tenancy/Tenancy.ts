import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Tenant from "@varve/core/Tenant"
import * as Either from "effect/Either"
import { TenantRequired, TenantsDisabled } from "../../TenantError.js"

/** What the `tenants` option of a Database layer holds. */
export interface TenancyOptions {
  /** Tenants that are created at start-up if they don't exist yet. */
  readonly ids?: ReadonlyArray<string>
  /** The tenants that live in a datasource of their own. They are created at start-up too. */
  readonly datasources?: Readonly<Record<string, unknown>>
}

/** Whether an app has tenants. It is fixed when Database is built, so no other layer can skip it. */
export interface Tenancy {
  readonly enabled: boolean
  /** The tenants that the configuration names. */
  readonly listed: ReadonlyArray<string>
}

/** Reads the `tenants` option. */
export const makeTenancy = (options: boolean | TenancyOptions = false): Tenancy => {
  if (options === false) return { enabled: false, listed: [Tenant.defaultId] }
  const { ids = [], datasources = {} } = options === true ? {} : options
  return { enabled: true, listed: [...new Set([...ids, ...Object.keys(datasources)])] }
}

/** The rows that a call may touch: one tenant's, or everyone's. */
export type TenantInEffect = string | typeof Ambient.AllTenants

const onlyTenant = Either.right(Tenant.defaultId)

/** The tenant of a call on `table`, which has tenants. A global table never asks. */
export const tenantInEffect = (
  tenancy: Tenancy,
  { tenant }: Ambient.Ambient,
  table: string,
): Either.Either<TenantInEffect, TenantRequired | TenantsDisabled> => {
  if (tenancy.enabled) return tenant === undefined ? Either.left(new TenantRequired({ table })) : Either.right(tenant)
  return tenant === undefined || tenant === Ambient.AllTenants || tenant === Tenant.defaultId
    ? onlyTenant
    : Either.left(new TenantsDisabled({ tenant }))
}
