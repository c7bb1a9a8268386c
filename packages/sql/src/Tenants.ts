/**
 * The tenants that exist. `Migrator.layer` provides this service, since creating a tenant runs the modules' inits.
 * Which tenant a piece of work is for is `Tenant`, in `@varve/core`.
 *
 * @example
 * ```ts
 * import { Tenants } from "@varve/sql"
 * import { Effect } from "effect"
 *
 * const signUp = Effect.flatMap(Tenants.create("acme"), (isNew) => Effect.log(isNew ? "Welcome" : "That name is taken"))
 * ```
 */
import * as Tenant from "@varve/core/Tenant"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "./DatabaseError.js"
import type { MigrationFailed } from "./MigrationError.js"
import type { InvalidTenantId, TenantsDisabled } from "./TenantError.js"
import type { TransactionError } from "./TransactionError.js"

/** Why a tenant could not be created. */
export type CreateError = InvalidTenantId | TenantsDisabled | MigrationFailed | DatabaseError | TransactionError

/** What this module's functions work on. Only `Migrator.layer` makes one. */
export interface Service {
  readonly _tag: "@varve/sql/Tenants"
  /** @internal */
  readonly create: (id: string) => Effect.Effect<boolean, CreateError>
  /** @internal */
  readonly list: Effect.Effect<ReadonlyArray<string>, DatabaseError>
}

/** The requirement of this module's functions. */
export class Tenants extends Context.Tag("@varve/sql/Tenants")<Tenants, Service>() {}

/**
 * Creates a tenant and runs every `init` for it, all or nothing, in the current transaction if there is one.
 * Gives false, and does nothing, if the tenant exists or is `"default"`.
 * Of several processes that try at once, one gets true.
 */
export const create = (id: string): Effect.Effect<boolean, CreateError, Tenants> =>
  Effect.flatMap(Tenants, (tenants) => tenants.create(id))

/** The id of every tenant in every datasource, sorted. */
export const list: Effect.Effect<ReadonlyArray<string>, DatabaseError, Tenants> = Effect.flatMap(
  Tenants,
  (tenants) => tenants.list,
)

/** Runs an Effect as each tenant, one at a time by default. Unlike `Tenant.acrossAll`, it reaches every datasource. */
export const forEach = <A, E, R>(
  work: (id: string) => Effect.Effect<A, E, R>,
  options?: { readonly concurrency?: number },
): Effect.Effect<ReadonlyArray<A>, E | DatabaseError, R | Tenants> =>
  Effect.flatMap(
    list,
    Effect.forEach((id) => Tenant.provide(work(id), id), { concurrency: options?.concurrency ?? 1 }),
  )
