import * as Effect from "effect/Effect"
import { InvalidTenantId } from "../../TenantError.js"

/** Whether text can be a tenant's id: one that fits a header, a subdomain, a cache key and a log line as it is. */
export const isTenantId = (id: string): boolean => /^[A-Za-z0-9][\w.-]{0,62}$/.test(id)

/** Fails unless text can be a tenant's id. */
export const checkTenantId = (id: string): Effect.Effect<void, InvalidTenantId> =>
  isTenantId(id) ? Effect.void : Effect.fail(new InvalidTenantId({ tenant: id }))
