// Builds `Database.layerMemory` twice, prints what each saw, and stays until it is killed.
import { SqlClient } from "@effect/sql"
import { Cache } from "@varve/cache"
import { Database } from "@varve/sql"
import { Effect, Layer } from "effect"

const look = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  yield* sql`CREATE TABLE only_once ()`
  const [row] = yield* sql`SELECT current_setting('unix_socket_directories') AS socket, count(*) AS databases
    FROM pg_database WHERE datname LIKE 'varve%'`
  return row
}).pipe(Effect.provide(Layer.provide(Database.layerMemory, Cache.layerMemory)))

console.log(JSON.stringify(await Effect.runPromise(Effect.all([look, look]))))
process.stdin.resume()
