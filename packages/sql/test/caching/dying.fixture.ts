/** Commits a write, and dies before it has invalidated anything. */
import * as Backend from "@varve/cache/plumbing/Backend"
import { Database, Model, Table } from "@varve/sql"
import { Effect, Layer, Schema } from "effect"

const [url, redisUrl, namespace] = process.argv.slice(2) as [string, string, string]

const fatal = Effect.map(Backend.Backend, (backend): Backend.Service => ({
  ...backend,
  join: (member) =>
    Effect.map(backend.join(member), (channel) => ({
      ...channel,
      store: {
        ...channel.store,
        write: () =>
          Effect.zipRight(
            Effect.sync(() => process.kill(process.pid, "SIGKILL")),
            Effect.never,
          ),
      },
    })),
}))

const Storage = Database.layer({ url }).pipe(
  Layer.provide(Backend.layerCache()),
  Layer.provide(Layer.effect(Backend.Backend, fatal)),
  Layer.provide(Backend.layerRedis({ url: redisUrl, namespace, timeout: "30 seconds" })),
)

const Posts = Model.make(Table.make("posts", { title: Schema.String }))

// A write that happens to go by the fence never reaches the backend, so it goes on until one does.
await Effect.runPromise(Effect.provide(Effect.forever(Posts.update({ id: 1 }, { title: "last words" })), Storage))
