import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import type { RuntimeFiber } from "effect/Fiber"
import * as FiberRef from "effect/FiberRef"
import type { Any } from "./named.js"
import type { Source } from "./Source.js"
import { Database, type DatabaseService, type Requirements } from "./tags.js"

/** The datasource that `Datasource.use` has pointed the fiber at. */
export const pointed: FiberRef.FiberRef<Source | undefined> = FiberRef.unsafeMake<Source | undefined>(undefined, {
  join: (parent) => parent,
})

/** The datasource for work that names none: the one pointed at, else the tenant's own, else the main one. */
export const sourceOf = (fiber: RuntimeFiber<unknown, unknown>, { main, tenantHomes }: DatabaseService): Source => {
  const { tenant } = fiber.getFiberRef(Ambient.ref)
  const home = typeof tenant === "string" ? tenantHomes.get(tenant) : undefined
  return fiber.getFiberRef(pointed) ?? home ?? main
}

/** `sourceOf` the current fiber. */
export const currentIn = (database: DatabaseService): Effect.Effect<Source> =>
  Effect.withFiberRuntime((fiber) => Effect.succeed(sourceOf(fiber, database)))

const current = Effect.flatMap(Database, currentIn)

/** The given datasource, or with none given, the current one. */
export const sourceFor = <D extends Any | undefined = undefined>(
  datasource: D | undefined,
): Effect.Effect<Source, never, Requirements<D>> =>
  (datasource ?? current) as Effect.Effect<Source, never, Requirements<D>>
