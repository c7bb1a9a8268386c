import { expect, it } from "@effect/vitest"
import { Migration, Migrator, Tenants } from "@varve/sql"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Effect } from "effect"
import { connect, freshApp } from "../migrations/harness.js"
import { has, Notes, notes, older, start, withSecond } from "./harness.js"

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

it.scoped("a tenant that old code creates during a deploy gets the new inits before new code serves it", () =>
  Effect.gen(function* () {
    const app = yield* freshApp({ tenants: true })
    const [oldCode, newCode] = [yield* start(app, older), yield* start(app, withSecond())]
    yield* oldCode(Tenants.create("late"))
    expect(yield* newCode(Effect.replicateEffect(has("late"), 3, { concurrency: 3 }))).toEqual([true, true, true])
    expect(yield* app.column(notes)).toEqual(["late one", "late two"])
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
