import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Database, Datasource, Migrator, Tenants, Transaction } from "@varve/sql"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { Effect, Layer } from "effect"
import { connect, quietly } from "../migrations/harness.js"
import { has, Notes, notes, older, start, withSecond } from "./harness.js"

describe("a tenant in its own datasource", () => {
  const Big = Datasource.make("big")
  const setUp = Effect.gen(function* () {
    const [main, big] = [yield* freshDatabase, yield* freshDatabase]
    const storage = Database.layer({ url: main, tenants: { ids: ["small"], datasources: { huge: Big } } }).pipe(
      Layer.provide(Datasource.layer(Big, { url: big })),
      Layer.provide(Cache.layerMemory),
    )
    const contents = Effect.forEach([main, big], (url) =>
      Effect.map(query(url, notes), (rows) => rows.flatMap(Object.values)),
    )
    return { main, storage, contents }
  })

  it.scoped("is migrated, listed, written and reset there", () =>
    Effect.gen(function* () {
      const { storage, contents } = yield* setUp
      yield* Effect.gen(function* () {
        yield* Migrator.run([withSecond()])
        yield* Tenants.forEach((text) => Transaction.run(Notes.insert({ text })))
        yield* Effect.flip(Transaction.run(Effect.zipRight(Notes.insert({ text: "undone" }), Effect.fail("no")))).pipe(
          Tenant.provide("huge"),
        )
        yield* Tenant.provide(Tenants.create("new"), "huge")
        expect(yield* Effect.all([Tenants.list, has("huge")])).toEqual([["huge", "new", "small"], true])
        expect(yield* contents).toEqual([
          ["new one", "small one", "small two", "small small"],
          ["huge one", "huge two", "huge huge"],
        ])
        yield* Migrator.reset([older])
        expect(yield* contents).toEqual([["small one"], ["huge one"]])
      }).pipe(Effect.provide(Layer.provideMerge(Migrator.layer([older]), storage)), quietly)
    }),
  )

  it.scoped("is not silently started afresh when its rows are elsewhere", () =>
    Effect.gen(function* () {
      const { main, storage } = yield* setUp
      yield* start(yield* connect(main, { tenants: { ids: ["huge"] } }), older)
      const error = yield* Effect.flip(Effect.provide(Migrator.run([older]), storage))
      expect(error).toMatchObject({ _tag: "TenantMisplaced", tenant: "huge", found: "default", configured: "big" })
    }),
  )

  it.scoped("is refused if that is the main database again, rather than left waiting for its own lock", () =>
    Effect.gen(function* () {
      const url = yield* freshDatabase
      const storage = Database.layer({ url, tenants: { datasources: { huge: Big } } }).pipe(
        Layer.provide(Datasource.layer(Big, { url })),
        Layer.provide(Cache.layerNone),
      )
      const errors = Effect.all([Effect.flip(Migrator.run([older])), Effect.flip(Migrator.reset([older]))])
      const refusal = { _tag: "SharedDatabase", datasource: "big", other: "default" }
      expect(yield* Effect.provide(errors, storage)).toMatchObject([refusal, refusal])
    }),
  )
})
