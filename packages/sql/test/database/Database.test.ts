import { SqlClient } from "@effect/sql/SqlClient"
import { describe, expect, it } from "@effect/vitest"
import * as Cache from "@varve/cache/Cache"
import * as Database from "@varve/sql/Database"
import * as Transaction from "@varve/sql/Transaction"
import { eventually } from "@varve/test-support/eventually"
import { ConfigProvider, Effect, Layer } from "effect"
import { errorOf, freshNotes } from "./harness.js"

const nameOfDatabase = Effect.flatMap(SqlClient, (sql) => sql<{ name: string }>`select current_database() as name`)

const on = <E>(database: Layer.Layer<Database.Database | SqlClient, E, Cache.Cache>) =>
  Effect.provide(Layer.provide(database, Cache.layerMemory))

const withVariables = (variables: Record<string, string>) =>
  Effect.withConfigProvider(ConfigProvider.fromJson(variables))

describe("Database", () => {
  it.scoped("layerMemory gives each use an empty database, and drops it afterwards", () =>
    Effect.gen(function* () {
      const use = Effect.gen(function* () {
        const sql = yield* SqlClient
        yield* sql`create table things (n int)`
        yield* Transaction.run(sql`insert into things values (${1}), (${2})`)
        expect(yield* sql`select n from things where n > ${1}`).toEqual([{ n: 2 }])
        return (yield* nameOfDatabase)[0]!.name
      }).pipe(on(Database.layerMemory))
      const names = [yield* use, yield* use]

      const { column } = yield* freshNotes
      expect(names[0]).not.toBe(names[1])
      expect(yield* column(`select datname from pg_database where datname in ('${names.join("', '")}')`)).toEqual([])
    }),
  )

  it.scoped("layerConfig connects to DATABASE_URL, and closes every connection with the layer", () =>
    Effect.gen(function* () {
      const { url, activity } = yield* freshNotes
      const rows = yield* nameOfDatabase.pipe(on(Database.layerConfig()), withVariables({ DATABASE_URL: url }))

      expect(rows).toEqual([{ name: new URL(url).pathname.slice(1) }])
      yield* eventually(activity("application_name like 'varve%'"), (pids) => pids.length === 0)
    }),
  )

  it.effect("layerConfig starts no embedded server in production", () =>
    Effect.gen(function* () {
      const starting = nameOfDatabase.pipe(on(Database.layerConfig()), withVariables({ NODE_ENV: "production" }))
      expect((yield* errorOf(starting)).message).toContain("DATABASE_URL is not set")
    }),
  )
})
