// A service that exports its traces, and serves its metrics at /metrics. After `npm run build`:
//
//   OTEL_EXPORTER_OTLP_ENDPOINT=http://localhost:4318 node examples/telemetry/dist/main.js
//   curl localhost:3000/books --json '{ "title": "Dune" }'
import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { App, Controller, Metrics, Route, Server } from "@varve/http"
import { Column, Database, Migration, Migrator, Model, Table, Transaction } from "@varve/sql"
import { Effect, Layer, Schema } from "effect"
import { tracing } from "./telemetry.js"

const Book = Table.make("books", { title: Schema.NonEmptyString })
const Books = Model.make(Book)

const library = Migration.module("library", [
  { version: 1, update: Migration.createTable("books", { title: Column.text({ unique: true }) }) },
])

// The app's own spans nest among Varve's.
const shelve = Effect.fn("library.shelve")(function* (title: string) {
  return yield* Transaction.run(Books.insert({ title }))
})

const books = Controller.make("/books", [
  Route.post("/", { body: Book.Insert, status: 201 }, ({ body }) => shelve(body.title)),
  Route.get("/:id", { params: { id: Schema.Int } }, ({ params }) => Books.getOrFail({ id: params.id })),
])

Server.layerConfig(App.make([books]).pipe(Metrics.serve())).pipe(
  Layer.provide(Migrator.layer([library])),
  Layer.provide(Database.layerConfig()),
  Layer.provide(Cache.layerConfig()),
  Layer.provide(tracing), // last, so that it is the last to stop and sends every span
  Layer.launch,
  NodeRuntime.runMain,
)
