// Each dump here is a database as a release left it. Add one when a format changes, and never edit one.
import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Database, Migration, Migrator, Tenants } from "@varve/sql"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { dumpsIn, restore, schemaOf } from "@varve/test-support/schema"
import { Effect, Layer } from "effect"
import { connect, tables } from "../migrations/harness.js"
import { Authors, options, settings, versions } from "./library.js"

const here = new URL(".", import.meta.url)
const library = Migration.module("library", versions, options)
const strictly = { onNewerDatabase: "fail" } as const

const start = (url: string) => connect(url, settings, Cache.layerMemory)

const namesOf = (tenant: string) =>
  Effect.map(Tenant.provide(Authors.select({ orders: ["id"] }), tenant), (rows) => rows.map(({ name }) => name))

describe.each(dumpsIn(here))("the database in %s", (dump) => {
  const opened = Effect.flatMap(restore(new URL(dump, here)), start)

  it.scoped("opens, repeats nothing that has run, and takes new versions and tenants", () =>
    Effect.gen(function* () {
      const app = yield* opened
      const next = Migration.module(
        "library",
        [...versions, { version: 3, init: Authors.insert({ name: "New" }) }],
        options,
      )
      const tenants = yield* app.run(Layer.build(Migrator.layer([next], strictly)))
      expect(app.log).toEqual([
        'INFO Updating library 3 on "default"',
        'INFO Initializing library 3 for 2 tenants on "default"',
      ])
      yield* app.run(Effect.provide(Tenants.create("initech"), tenants))
      expect(yield* app.run(Effect.forEach(["acme", "initech"], namesOf))).toEqual([
        ["Anonymous", "Sample", "New"],
        ["Anonymous", "New"],
      ])
    }),
  )

  it.scoped("ends with the schema that the same migrations give a new database", () =>
    Effect.gen(function* () {
      const [old, fresh] = [yield* opened, yield* Effect.flatMap(freshDatabase, start)]
      for (const app of [old, fresh]) yield* app.run(Migrator.run([library], strictly))
      const expected = yield* schemaOf(old.url)
      expect(expected).toContain("_varve.updates version integer not null")
      expect(yield* schemaOf(fresh.url)).toEqual(expected)
    }),
  )

  it.scoped("doesn't depend on how a release words the summaries of its steps", () =>
    Effect.gen(function* () {
      const app = yield* opened
      yield* app.column("update _varve.updates set summary = upper(summary)")
      yield* app.run(Migrator.run([library], strictly))
      expect(app.log).toEqual([])
    }),
  )
})

it.scoped.each([
  ["says nothing of older releases", "select"],
  ["needs a newer release than this", "insert into _varve.formats values ('migrations:oldest', 98)"],
] as const)("a newer format that %s is refused, and left as it is", ([, statement]) =>
  Effect.gen(function* () {
    const app = yield* Effect.flatMap(restore(new URL("1.sql", here)), start)
    yield* app.column("update _varve.formats set format = 99 where name = 'migrations'")
    yield* app.column(statement)
    const before = yield* app.column(tables)
    const more = [Migration.module("more", [{ version: 1, update: Migration.createTable("more", {}) }])]
    for (const command of [Migrator.run(more), Migrator.status(more), Migrator.reset(more)]) {
      expect(yield* app.run(Effect.flip(command))).toMatchObject({
        _tag: "InvalidDatasource",
        message: expect.stringMatching(/newer Varve .* to format 99, .* Upgrade @varve\/sql/),
      })
    }
    expect(yield* app.column(tables)).toEqual(before)
  }),
)

it.scoped("a fence of a newer format is refused and left as it is, unless it admits this release", () =>
  Effect.gen(function* () {
    const url = yield* restore(new URL("1.sql", here))
    const opening = Effect.scoped(Layer.build(Layer.provide(Database.layer({ url }), Cache.layerMemory)))
    const fence = query(url, "select * from _varve.fence")
    const before = yield* fence
    yield* query(url, "update _varve.formats set format = 99 where name = 'cache'")
    expect(yield* Effect.flip(opening)).toMatchObject({
      _tag: "InvalidDatasource",
      message: expect.stringMatching(/newer Varve .* "cache" tables, .* to format 99, .* Upgrade @varve\/sql/),
    })
    expect(yield* fence).toEqual(before)
    yield* query(url, "insert into _varve.formats values ('cache:oldest', 1)")
    yield* opening
    expect(yield* fence).not.toEqual(before)
  }),
)
