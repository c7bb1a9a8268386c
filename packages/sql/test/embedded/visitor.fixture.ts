// Records a visit in the embedded database of the current folder, prints the count, and stays until it is stopped.
import { NodeRuntime } from "@effect/platform-node"
import { SqlClient } from "@effect/sql"
import { Cache } from "@varve/cache"
import { Database } from "@varve/sql"
import { Console, Effect, Layer } from "effect"

Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  yield* sql`DO $$ BEGIN PERFORM pg_advisory_xact_lock(1); CREATE TABLE IF NOT EXISTS visits (); END $$`
  yield* sql`INSERT INTO visits DEFAULT VALUES`
  const [{ count }] = yield* sql`SELECT count(*) FROM visits`
  yield* Console.log(`visit ${count}.`)
  return yield* Effect.never
}).pipe(Effect.provide(Layer.provide(Database.layerConfig(), Cache.layerNone)), NodeRuntime.runMain)
