// npm run db:migrate, db:status and db:reset
import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { Database, Migrator } from "@varve/sql"
import { Console, Effect, Layer, Schema } from "effect"
import { migrations, migratorOptions } from "./migrations.js"

const commands = {
  migrate: Migrator.run(migrations, migratorOptions),
  status: Effect.flatMap(Migrator.status(migrations), (status) => Console.log(Migrator.formatStatus(status))),
  reset: Migrator.reset(migrations),
}

const Storage = Layer.provide(Database.layerConfig(), Cache.layerConfig())

Schema.decodeUnknown(Schema.Literal("migrate", "status", "reset"))(process.argv[2]).pipe(
  Effect.flatMap((name) => Effect.provide(commands[name], Storage)),
  NodeRuntime.runMain,
)
