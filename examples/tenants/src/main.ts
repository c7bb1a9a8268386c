// A service of notes for many tenants. After `npm run build`, start it with `node examples/tenants/dist/main.js`:
//
//   curl localhost:3000/tenants --json '{ "id": "globex" }'
//   curl localhost:3000/notes -H 'x-tenant: globex'
import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { App, HttpError, Route, Server } from "@varve/http"
import { Database, Migrator, Tenants } from "@varve/sql"
import { Layer, Schema } from "effect"
import { history, notes } from "./notes.js"

const signUp = Route.post("/tenants", { body: { id: Schema.String }, status: 201 }, function* ({ body }) {
  const isNew = yield* Tenants.create(body.id)
  return isNew ? body : yield* HttpError.make(409, "That name is taken.")
})

Server.layerConfig(App.make([signUp, notes])).pipe(
  Layer.provide(Migrator.layer([history])),
  Layer.provide(Database.layerConfig({ tenants: { ids: ["acme"] } })),
  Layer.provide(Cache.layerConfig()),
  Layer.launch,
  NodeRuntime.runMain,
)
