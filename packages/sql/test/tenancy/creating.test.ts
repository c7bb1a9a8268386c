import { expect, it } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { Tenants, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { freshDatabase } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Deferred, Effect, Fiber } from "effect"
import { connect, freshApp } from "../migrations/harness.js"
import { has, notes, older, start, withSecond } from "./harness.js"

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
    const blocked = "select 1 from pg_stat_activity where datname = current_database() and wait_event = 'transactionid'"
    yield* eventually(app.column(blocked), (rows) => rows.length === 1)
    expect(yield* other(has("acme"))).toBe(false)
    yield* Deferred.succeed(release, undefined)
    expect(yield* Fiber.joinAll([winner, loser])).toEqual([true, false])
    expect(yield* other(has("acme"))).toBe(true)
    expect(yield* app.column(notes)).toEqual(["acme one", "acme two"])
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

it.scoped("nobody can sign up as the tenant default, and so come by the rows that name no tenant", () =>
  Effect.gen(function* () {
    const app = yield* freshApp({ tenants: true })
    const run = yield* start(app, older)
    yield* app.column("insert into notes (text) values ('imported')")
    expect(yield* run(Effect.all([Tenants.create("default"), has("default")]))).toEqual([false, false])
  }),
)

it.scoped("a tenant can be created in a serializable transaction", () =>
  Effect.gen(function* () {
    const app = yield* freshApp({ tenants: true })
    const run = yield* start(app, older)
    expect(yield* run(Transaction.run(Tenants.create("acme"), { isolation: "SERIALIZABLE" }))).toBe(true)
    expect(yield* app.column(notes)).toEqual(["acme one"])
  }),
)
