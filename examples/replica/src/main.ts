// Shows which server answers whom. Set DATABASE_URL to a PostgreSQL and REPLICA_URL to its streaming replica, then run:
// npx tsx --conditions=varve-source examples/replica/src/main.ts
import { NodeRuntime } from "@effect/platform-node"
import { SqlClient } from "@effect/sql"
import { Cache } from "@varve/cache"
import { Actor, Intent } from "@varve/core"
import { Column, Database, Migration, Migrator, Model, Table } from "@varve/sql"
import { Config, Console, Effect, Layer, Schema } from "effect"

const Comments = Model.make(Table.make("comments", { text: Schema.String }))

const forum = Migration.module("forum", [
  { version: 1, update: Migration.createTable("comments", { text: Column.text() }) },
])

const report = Effect.fnUntraced(function* (reader: string) {
  const sql = yield* SqlClient.SqlClient
  const [server] = yield* sql<{ replica: boolean }>`select pg_is_in_recovery() as replica`
  yield* Console.log(`${reader} reads the ${server?.replica ? "replica" : "writer"}`)
})

/** Over HTTP, a GET has this intent already, and the app's authentication middleware names the actor. */
const browse = (user: string) => report(user).pipe(Intent.read, Actor.provide(user))

const program = Effect.gen(function* () {
  yield* report("A job")
  yield* Comments.insert({ text: "Hello" }).pipe(Actor.provide("Ada"))
  yield* Console.log("Ada writes")
  yield* browse("Ada")
  yield* browse("Bo")
})

const Split = Layer.unwrapEffect(
  Effect.map(Config.redacted("REPLICA_URL"), (replica) =>
    Database.layerConfig({ reads: [replica], replicas: { maxLag: "30 seconds", readYourWrites: "1 minute" } }),
  ),
)

const Storage = Migrator.layer([forum]).pipe(Layer.provideMerge(Split), Layer.provide(Cache.layerConfig()))

program.pipe(Effect.provide(Storage), NodeRuntime.runMain)
