/** Whose data the current work may touch. */
import * as Context from "effect/Context"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import * as Ambient from "./plumbing/Ambient.js"

/** The one tenant of an app that has not turned tenants on. It is stored in that app's rows. */
export const defaultId = "default"

/** The current tenant's id. None if no tenant was given, and inside `acrossAll`. */
export const current: Effect.Effect<Option.Option<string>> = Effect.map(Ambient.current, ({ tenant }) =>
  typeof tenant === "string" ? Option.some(tenant) : Option.none(),
)

/** Confines an Effect to one tenant. */
export const provide: {
  (id: string): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, id: string): Effect.Effect<A, E, R>
} = dual(2, <A, E, R>(self: Effect.Effect<A, E, R>, id: string) => Ambient.locally(self, { tenant: id }))

/** Lets an Effect see every tenant's rows. This is the only way to cross tenants, so search for it in a review. */
export const acrossAll = <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Ambient.locally(self, { tenant: Ambient.AllTenants })

/** The directory could not say whether a tenant exists. */
export class TenantLookupFailed extends Data.TaggedError("TenantLookupFailed")<{
  readonly tenant: string
  readonly cause: unknown
}> {
  override get message(): string {
    return `Could not look up the tenant ${JSON.stringify(this.tenant)}. See the cause, and try again.`
  }
}

/** Says which tenants exist. `@varve/sql` provides it, and the tenant middleware of `@varve/http` asks it. */
export class Directory extends Context.Tag("@varve/core/Tenant/Directory")<
  Directory,
  { readonly has: (id: string) => Effect.Effect<boolean, TenantLookupFailed> }
>() {}
