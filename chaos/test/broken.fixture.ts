/** A node whose cache has the flaw that its settings name. */
import { Cache } from "@varve/cache"
import * as Backend from "@varve/cache/plumbing/Backend"
import type * as Store from "@varve/cache/plumbing/Store"
import { Effect, Layer } from "effect"
import { serve } from "../src/node/serve.js"
import { deleteAfterWrite } from "./deleteAfterWrite.js"

const tampered = (lease: number, tamper: (channel: Backend.Channel) => Partial<Backend.Channel>) =>
  Layer.provide(
    Backend.layerCache({ lease }),
    Layer.effect(
      Backend.Backend,
      Effect.map(Backend.Backend, (backend) => ({
        ...backend,
        join: (member) => Effect.map(backend.join(member), (channel) => ({ ...channel, ...tamper(channel) })),
      })),
    ),
  )

/** Stores what a load gave, whatever has happened since it began. */
const withoutFillTokens = ({ store }: Backend.Channel) => {
  const fetch = (request: Store.Request, load: Store.Load) =>
    store.fetch({ ...request, intent: "get" }, (slots) =>
      Effect.tap(load(slots), (found) => {
        const puts = slots.flatMap((slot, i) =>
          found[i] ? { ...slot, shelf: request.shelf, entry: found[i].entry } : [],
        )
        return Effect.ignore(store.write({ keys: [], tags: [], puts, id: 0, generation: request.generation }))
      }),
    )
  return { store: { write: store.write, fetch } }
}

const withoutAcknowledgements = ({ store }: Backend.Channel) => ({
  store: { ...store, write: (write) => Effect.map(store.write(write), (audience) => ({ ...audience, nodes: [] })) },
})

const withoutNotes = () => ({ note: () => Effect.void })

serve(({ variant, redisUrl, lease, redisTimeout }) => {
  const caches = {
    deleteAfterWrite,
    withoutFillTokens: tampered(lease, withoutFillTokens),
    withoutAcknowledgements: tampered(lease, withoutAcknowledgements),
    withoutNotes: tampered(lease, withoutNotes),
    off: Cache.layerNone,
  }
  return Layer.provide(caches[variant!], Backend.layerRedis({ url: redisUrl!, timeout: redisTimeout }))
})
