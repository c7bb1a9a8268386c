/** Conduit as its own `main.ts` stacks it, but with a short TTL in Redis, and with a gauge that standard input reads. */
import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { Module } from "@varve/core"
import { Server } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { Layer } from "effect"
import { EventEmitter } from "node:events"
import { createInterface } from "node:readline"
import { setTimeout } from "node:timers/promises"
import { app } from "../../../examples/conduit/src/app.js"
import { migrations } from "../../../examples/conduit/src/migrations.js"
import { ConduitModule } from "../../../examples/conduit/src/module.js"

const emitters = new Set<WeakRef<EventEmitter>>()
const init: (this: EventEmitter, options: unknown) => void = Reflect.get(EventEmitter, "init")
// Every emitter's constructor calls this.
Reflect.set(EventEmitter, "init", function (this: EventEmitter, options: unknown) {
  emitters.add(new WeakRef(this))
  init.call(this, options)
})

const listenersOf = (emitter: EventEmitter) =>
  emitter.eventNames().reduce((sum, name) => sum + emitter.listenerCount(name), 0)

const gauge = async () => {
  // For the connections that have just been closed.
  await setTimeout(300)
  globalThis.gc!()
  let listeners = listenersOf(process)
  for (const reference of emitters) {
    const emitter = reference.deref()
    if (emitter === undefined) emitters.delete(reference)
    else listeners += listenersOf(emitter)
  }
  // Two collections in a row could outlast a lease.
  await setTimeout(300)
  globalThis.gc!()
  const heapMB = Math.round(process.memoryUsage().heapUsed / 1e6)
  return { heapMB, listeners, handles: process.getActiveResourcesInfo().length }
}

createInterface({ input: process.stdin })
  .on("line", async (label) => console.log(`${label} ${JSON.stringify(await gauge())}`))
  .on("close", () => process.exit(1))

const shelf = { redis: { ttl: Number(process.argv[2]) } }
const models = ["users", "follows", "articles", "favorites", "tags", "comments"]
const cache = Object.fromEntries(models.map((name) => [name, { entity: shelf, query: shelf }]))

Server.layerConfig(app).pipe(
  Layer.provide(Migrator.layer(migrations)),
  Layer.provide(Module.layer(ConduitModule)),
  Layer.provide(Database.layerConfig({ cache })),
  Layer.provide(Cache.layerConfig()),
  Layer.launch,
  NodeRuntime.runMain,
)
