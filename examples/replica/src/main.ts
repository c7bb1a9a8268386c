// A service that reads from a replica, and still shows each user their own writes. Set DATABASE_URL to a PostgreSQL and
// REPLICA_URL to its streaming replica, then run: npx tsx --conditions=varve-source examples/replica/src/main.ts
import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { App, Controller, Middleware, Route, Server } from "@varve/http"
import { Column, Database, Migration, Migrator, Model, Table } from "@varve/sql"
import { Config, Context, Effect, Layer, Schema } from "effect"

const Comment = Table.make("comments", { text: Schema.NonEmptyString })
// A cache fills from the writer, so replicas serve the reads that are not cached.
const Comments = Model.make(Comment, { cache: { query: false } })

const forum = Migration.module("forum", [
  { version: 1, update: Migration.createTable("comments", { text: Column.text() }) },
])

class Visitor extends Context.Tag("Visitor")<Visitor, { readonly name: string | undefined }>() {}

// A real service checks a token here. What matters to the datasource is `actor`.
const Identify = Middleware.provide(
  Visitor,
  { headers: { "x-user": Schema.optional(Schema.String) }, actor: ({ name }) => name },
  ({ headers }) => Effect.succeed({ name: headers["x-user"] }),
)

const comments = Controller.make("/comments", [
  Route.post("/", { body: Comment.Insert, status: 201 }, ({ body }) => Comments.insert(body)),
  // The replica answers, unless this user has just written.
  Route.get("/", {}, () => Comments.select({ orders: [["id", "desc"]], limit: 20 })),
  // The writer answers, whoever asks.
  Route.get("/count", { intent: "write" }, () => Effect.all({ count: Comments.count() })),
]).pipe(Controller.use(Identify))

const Split = Layer.unwrapEffect(
  Effect.map(Config.redacted("REPLICA_URL"), (replica) =>
    Database.layerConfig({ reads: [replica], replicas: { maxLag: "30 seconds", readYourWrites: "35 seconds" } }),
  ),
)

Server.layerConfig(App.make([comments])).pipe(
  Layer.provide(Migrator.layer([forum])),
  Layer.provide(Split),
  Layer.provide(Cache.layerConfig()),
  Layer.launch,
  NodeRuntime.runMain,
)
