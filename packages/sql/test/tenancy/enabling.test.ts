import { describe, expect, it } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { Tenants } from "@varve/sql"
import { Effect } from "effect"
import { connect, freshApp } from "../migrations/harness.js"
import { has, Notes, notes, older, Plans, start, withSecond } from "./harness.js"

describe("an app that says nothing", () => {
  it.scoped("has one tenant, and refuses any other", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      const run = yield* start(app, older)
      expect(yield* run(Effect.all([Notes.count(), Tenants.list, has("default"), has("acme")]))).toEqual([
        1,
        ["default"],
        true,
        false,
      ])
      yield* run(has("globex"))
      expect(app.log.filter((line) => line.startsWith("WARN"))).toEqual([expect.stringContaining("tenants are off")])
      expect((yield* run(Effect.flip(Tenant.provide(Notes.count(), "acme"))))._tag).toBe("TenantsDisabled")
      expect((yield* run(Effect.flip(Tenants.create("acme"))))._tag).toBe("TenantsDisabled")
    }),
  )

  it.scoped("keeps its rows, as the tenant default, when it turns tenants on", () =>
    Effect.gen(function* () {
      const app = yield* freshApp()
      yield* start(app, older)
      yield* start(yield* connect(app.url, { tenants: { ids: ["acme"] } }), withSecond())
      expect(yield* app.column(notes)).toEqual(["acme one", "acme two", "default one", "default two"])
    }),
  )
})

describe("with tenants on", () => {
  it.scoped("a model call needs a tenant, unless its table is global or it crosses tenants", () =>
    Effect.gen(function* () {
      const run = yield* start(yield* freshApp({ tenants: { ids: ["a", "b"] } }), older)
      const required = { _tag: "TenantRequired", table: "notes" }
      expect(yield* run(Effect.flip(Notes.count()))).toMatchObject(required)
      expect(yield* run(Effect.flip(Notes.insert({ text: "" })))).toMatchObject(required)
      expect(yield* run(Effect.flip(Tenant.acrossAll(Notes.insert({ text: "" }))))).toMatchObject(required)
      expect(yield* run(Tenant.acrossAll(Notes.count()))).toBe(2)
      yield* run(Plans.insert({ name: "free" }))
      expect(yield* run(Tenants.forEach(() => Effect.all([Notes.count(), Plans.count()])))).toEqual([
        [1, 1],
        [1, 1],
      ])
    }),
  )
})
