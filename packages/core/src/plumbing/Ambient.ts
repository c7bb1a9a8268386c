/**
 * The values that follow a piece of work wherever it goes, and that `http`, `sql` and `cache` share without meeting.
 *
 * Applications use `Tenant`, `Intent`, `Actor` and `Lifetime`. This module is for code that starts work, such as a
 * server or a job runner, and wants to set several values at once.
 */
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import { dual } from "effect/Function"
import { unbatched } from "../internal/unbatched.js"
import type { UnitOfWork } from "./UnitOfWork.js"
import type { WorkContext } from "./WorkContext.js"

export { unbatched }

/** Stands in place of a tenant's id while work crosses tenants. It is a symbol so that no input can be it. */
export const AllTenants: unique symbol = Symbol.for("@varve/core/AllTenants")

/** What a fiber knows about the work it is doing. Child fibers inherit it. */
export interface Ambient {
  /** Whose data the work may touch. */
  readonly tenant: string | typeof AllTenants | undefined
  /** `"read"` allows a replica to answer. */
  readonly intent: "read" | "write"
  /** Who the work is for, so that they read their own writes. */
  readonly actor: string | undefined
  /** The request or job under way. */
  readonly context: WorkContext | undefined
  /** The transactions that the work has joined: at most one per datasource, the latest last. */
  readonly units: ReadonlyArray<UnitOfWork>
}

/** What holds outside any request, job or transaction. */
export const initial: Ambient = { tenant: undefined, intent: "write", actor: undefined, context: undefined, units: [] }

/**
 * One reference holds all the values, because each reference that is set adds to the cost of every fork.
 * Joining a child never changes the parent's values.
 */
export const ref: FiberRef.FiberRef<Ambient> = FiberRef.unsafeMake(initial, { join: (parent) => parent })

/** The current fiber's values. */
export const current: Effect.Effect<Ambient> = FiberRef.get(ref)

/** Runs an Effect with some of the values replaced. */
export const locally: {
  (changes: Partial<Ambient>): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, changes: Partial<Ambient>): Effect.Effect<A, E, R>
} = dual(2, <A, E, R>(self: Effect.Effect<A, E, R>, changes: Partial<Ambient>) =>
  Effect.locallyWith(unbatched(self), ref, (ambient) => ({ ...ambient, ...changes })),
)
