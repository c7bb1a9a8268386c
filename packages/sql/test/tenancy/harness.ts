import { Tenant } from "@varve/core"
import { Column, type Database, Migration, Migrator, Model, Table } from "@varve/sql"
import { Effect, Layer, Schema } from "effect"
import { type connect } from "../migrations/harness.js"

export const Notes = Model.make(Table.make("notes", { text: Schema.String }))
export const Plans = Model.make(Table.make("plans", { name: Schema.String }, { tenantId: false }))

const first = {
  version: 1,
  update: [
    Migration.createTable("notes", { text: Column.text() }),
    Migration.createTable("plans", { name: Column.text() }, { tenantId: false }),
  ],
  init: Notes.insert({ text: "one" }),
}
export const older = Migration.module("notes", [first])
export const withSecond = (last: Effect.Effect<unknown, unknown> = Effect.void) =>
  Migration.module("notes", [first, { version: 2, init: [Notes.insert({ text: "two" }), last] }])

export const notes = "select tenant_id || ' ' || text from notes order by tenant_id, id"
export const has = (id: string) => Effect.flatMap(Tenant.Directory, (directory) => directory.has(id))

type App = Effect.Effect.Success<ReturnType<typeof connect>>

/** Starts the migrator's layer, and gives a way to run Effects on it. */
export const start = (app: App, module: Migration.Module<Database.Database>) =>
  Effect.map(
    app.run(Layer.build(Migrator.layer([module]))),
    (tenants) =>
      <A, E, R>(effect: Effect.Effect<A, E, R>) =>
        app.run(Effect.provide(effect, tenants)),
  )
