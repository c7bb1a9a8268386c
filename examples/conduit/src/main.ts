import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { Module } from "@varve/core"
import { Server } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { Layer } from "effect"
import { app } from "./app.js"
import { Greeting } from "./greeting.js"
import { migrations, migratorOptions } from "./migrations.js"
import { ConduitModule } from "./module.js"

// Layers start from the bottom up, and stop from the top down.
Greeting.pipe(
  Layer.provide(Server.layerConfig(app)), // PORT, HOST
  Layer.provide(Migrator.layer(migrations, migratorOptions)),
  Layer.provide(Module.layer(ConduitModule)), // JWT_SECRET
  Layer.provide(Database.layerConfig()), // DATABASE_URL, or an embedded PostgreSQL
  Layer.provide(Cache.layerConfig()), // REDIS_URL, or memory alone
  Layer.launch,
  NodeRuntime.runMain,
)
