import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { Module } from "@varve/core"
import { Server } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { Layer } from "effect"
import { app } from "./app.js"
import { migrations } from "./migrations.js"
import { ShopModule } from "./module.js"

Server.layerConfig(app).pipe(
  Layer.provide(Module.layer(ShopModule)),
  Layer.provide(Migrator.layer(migrations)),
  Layer.provide(Database.layerConfig({ tenants: { ids: ["acme", "globex"] } })),
  Layer.provide(Cache.layerConfig()),
  Layer.launch,
  NodeRuntime.runMain,
)
