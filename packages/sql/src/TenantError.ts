/** The ways in which work can fail to have a tenant. */
import * as ErrorStatus from "@varve/core/ErrorStatus"
import * as Data from "effect/Data"

/** Tenants are on, and a table that has them was used with no tenant in effect. */
export class TenantRequired extends Data.TaggedError("TenantRequired")<{
  readonly table: string
}> {
  override get message(): string {
    return `"${this.table}" has tenants, and this call is for none in particular. Wrap it in Tenant.provide(id), or put the tenant middleware before its route.`
  }
}

/** A tenant was named in an app that has not turned tenants on. */
export class TenantsDisabled extends Data.TaggedError("TenantsDisabled")<{
  readonly tenant: string
}> {
  override get message(): string {
    return `The tenant ${JSON.stringify(this.tenant)} was named, but tenants are off. Pass the option \`tenants\` to the Database layer.`
  }
}

/** Text that cannot be a tenant's id. It is a 422 over HTTP. */
export class InvalidTenantId extends Data.TaggedError("InvalidTenantId")<{
  readonly tenant: string
}> {
  get [ErrorStatus.key](): number {
    return 422
  }

  override get message(): string {
    return `${JSON.stringify(this.tenant.slice(0, 80))} cannot be a tenant's id. Use 1 to 63 letters, digits, "-", "_" or ".", starting with a letter or a digit.`
  }
}
