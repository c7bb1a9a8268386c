import { type Cache, type CacheError, NamedCache } from "@varve/cache"
import { Effect, type Option, Schema } from "effect"
import { expectTypeOf, test } from "vitest"

const Ages = NamedCache.make("ages", { key: Schema.Struct({ id: Schema.Int }), value: Schema.NumberFromString })

test("keys and values have their schemas' types, and a load keeps its error", () => {
  expectTypeOf(Ages.get({ id: 1 })).toEqualTypeOf<Effect.Effect<Option.Option<number>, never, Cache.Cache>>()
  expectTypeOf(Ages.set({ id: 1 }, 2)).toEqualTypeOf<Effect.Effect<void, CacheError.CacheUnreachable, Cache.Cache>>()
  expectTypeOf(Ages.getOrLoad({ id: 1 }, Effect.fail("no"))).toEqualTypeOf<Effect.Effect<number, string, Cache.Cache>>()
  // @ts-expect-error The key is an object.
  Ages.get(1)
  // @ts-expect-error The value is a number, though it is stored as text.
  Ages.set({ id: 1 }, "2")
})

test("a cached function keeps its arguments", () => {
  const ageOf = (id: number, _verbose: boolean) => Effect.succeed(id)
  expectTypeOf(NamedCache.cached(ageOf, Ages, (id, _) => ({ id }))).parameters.toEqualTypeOf<[number, boolean]>()
  // @ts-expect-error Its arguments aren't a key, so it needs a function that makes one.
  NamedCache.cached(ageOf, Ages)
})
