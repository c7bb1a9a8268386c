import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Column, Database, Datasource, Migration, Migrator, Model, Table, Tenants, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Deferred, Effect, Fiber, Layer, Schema } from "effect"
import { connect, freshApp, quietly } from "../migrations/harness.js"

const Notes = Model.make(Table.make("notes", { text: Schema.String }))
const Plans = Model.make(Table.make("plans", { name: Schema.String }, { tenantId: false }))

const first = {
  version: 1,
  update: [
    Migration.createTable("notes", { text: Column.text() }),
    Migration.createTable("plans", { name: Column.text() }, { tenantId: false }),
  ],
  init: Notes.insert({ text: "one" }),
}
const older = Migration.module("notes", [first])
const withSecond = (last: Effect.Effect<unknown, unknown> = Effect.void) =>
  Migration.module("notes", [first, { version: 2, init: [Notes.insert({ text: "two" }), last] }])

const notes = "select tenant_id || ' ' || text from notes order by tenant_id, id"
const has = (id: string) => Effect.flatMap(Tenant.Directory, (directory) => directory.has(id))

type App = Effect.Effect.Success<ReturnType<typeof connect>>

/** Starts the migrator's layer, and gives a way to run Effects on it. */
const start = (app: App, module: Migration.Module<Database.Database>) =>
  Effect.map(
    app.run(Layer.build(Migrator.layer([module]))),
    (tenants) =>
      <A, E, R>(effect: Effect.Effect<A, E, R>) =>
        app.run(Effect.provide(effect, tenants)),
  )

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

  it.scoped("every tenant gets a new version's init, and only the configured ones get test data", () =>
    Effect.gen(function* () {
      const app = yield* freshApp({ tenants: { ids: ["a"] } })
      const run = yield* start(app, older)
      expect(yield* run(Effect.forEach(["b", "b", "a"], Tenants.create))).toEqual([true, false, false])
      const newer = { ...withSecond(), test: Notes.insert({ text: "sample" }) }
      expect((yield* run(Migrator.status([newer]))).datasources[0]?.versions[1]?.pendingInits).toBe(2)
      yield* start(app, newer)
      expect(yield* app.column(notes)).toEqual(["a one", "a two", "a sample", "b one", "b two"])
      expect(app.log).toContain('INFO Initializing notes 2 for 2 tenants on "default"')
    }),
  )

  it.scoped("a tenant is created whole or not at all, also in the caller's transaction", () =>
    Effect.gen(function* () {
      const app = yield* freshApp({ tenants: true })
      const picky = Effect.filterOrFail(
        Effect.flatten(Tenant.current),
        (id) => id !== "bad",
        () => "no",
      )
      const run = yield* start(app, withSecond(picky))
      const error = yield* run(Effect.flip(Tenants.create("bad")))
      expect(error).toMatchObject({ _tag: "MigrationFailed", version: 2, tenant: "bad", cause: "no" })
      yield* run(
        Effect.flip(Transaction.run(Effect.all([Tenants.create("undone"), has("undone"), Effect.fail("later")]))),
      )
      expect(yield* run(Effect.all([Tenants.list, has("bad"), has("undone")]))).toEqual([[], false, false])
      expect(yield* app.column(notes)).toEqual([])
    }),
  )

  it.scoped("two copies that create a tenant together run its inits once", () =>
    Effect.gen(function* () {
      const [reached, release] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
      const module = withSecond(Effect.zipRight(Deferred.succeed(reached, undefined), release))
      const app = yield* freshApp({ tenants: true })
      const [one, other] = [yield* start(app, module), yield* start(yield* connect(app.url, { tenants: true }), module)]
      const winner = yield* Effect.fork(one(Tenants.create("acme")))
      yield* reached
      const loser = yield* Effect.fork(other(Tenants.create("acme")))
      const blocked =
        "select 1 from pg_stat_activity where datname = current_database() and wait_event = 'transactionid'"
      yield* eventually(app.column(blocked), (rows) => rows.length === 1)
      expect(yield* other(has("acme"))).toBe(false)
      yield* Deferred.succeed(release, undefined)
      expect(yield* Fiber.joinAll([winner, loser])).toEqual([true, false])
      expect(yield* other(has("acme"))).toBe(true)
      expect(yield* app.column(notes)).toEqual(["acme one", "acme two"])
    }),
  )

  it.scoped("a tenant that old code creates during a deploy gets the new inits before new code serves it", () =>
    Effect.gen(function* () {
      const app = yield* freshApp({ tenants: true })
      const [oldCode, newCode] = [yield* start(app, older), yield* start(app, withSecond())]
      yield* oldCode(Tenants.create("late"))
      expect(yield* newCode(Effect.replicateEffect(has("late"), 3, { concurrency: 3 }))).toEqual([true, true, true])
      expect(yield* app.column(notes)).toEqual(["late one", "late two"])
    }),
  )

  it.scoped("text that can't be an id is refused, and looking a tenant up creates nothing", () =>
    Effect.gen(function* () {
      const app = yield* freshApp({ tenants: true })
      const run = yield* start(app, older)
      for (const id of ["", "a b", "a\0", "a\n", "'; --", "-a", "__proto__", "a".repeat(64)]) {
        expect(yield* run(Effect.flip(Tenants.create(id)))).toMatchObject({ _tag: "InvalidTenantId", tenant: id })
        expect(yield* run(has(id))).toBe(false)
      }
      expect(yield* run(Effect.all([has("unknown"), Tenants.list]))).toEqual([false, []])
      const misconfigured = yield* connect(app.url, { tenants: { ids: ["a b"] } })
      expect((yield* Effect.flip(start(misconfigured, older)))._tag).toBe("InvalidTenantId")
    }),
  )

  it.scoped("a directory that can't reach the database says so, rather than that the tenant is unknown", () =>
    Effect.gen(function* () {
      const proxy = yield* startProxy(yield* freshDatabase)
      const run = yield* start(yield* connect(proxy.url, { tenants: { ids: ["a"] } }), older)
      yield* proxy.cut
      expect(yield* run(Effect.flip(has("a")))).toMatchObject({ _tag: "TenantLookupFailed", tenant: "a" })
    }),
  )

  it.scoped("a start with 1,000 up-to-date tenants sends as many statements as one with a single tenant", () =>
    Effect.gen(function* () {
      const url = yield* freshDatabase
      const proxy = yield* startProxy(url)
      const module = Migration.module("notes", [
        { version: 1, init: Effect.void },
        { version: 2, init: Effect.void },
      ])
      const statementsAtStart = Effect.fnUntraced(function* (ids: Array<string>) {
        const app = yield* connect(proxy.url, { tenants: { ids } })
        let statements = 0
        yield* proxy.tap((chunk, direction) => {
          // Each statement is one write, and the cache's heartbeat is not part of starting.
          if (direction === "toServer" && !chunk.includes("fence")) statements++
        })
        const run = yield* start(app, module)
        yield* proxy.heal
        expect([app.log, (yield* run(Tenants.list)).length]).toEqual([[], ids.length])
        return statements
      }, Effect.scoped)

      yield* start(yield* connect(url, { tenants: { ids: ["t0"] } }), module)
      expect(yield* statementsAtStart(["t0"])).toBe(3)
      yield* query(url, "insert into _varve.tenants select 't' || n from generate_series(1, 999) as n")
      yield* query(
        url,
        "insert into _varve.inits select id, module, version from _varve.tenants, _varve.updates on conflict do nothing",
      )
      expect(yield* statementsAtStart(Array.from({ length: 1000 }, (_, n) => `t${n}`))).toBe(3)
    }),
  )
})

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
})
