import { describe, expect, it } from "@effect/vitest"
import type { Cache } from "@varve/cache"
import * as Backend from "@varve/cache/plumbing/Backend"
import type * as Store from "@varve/cache/plumbing/Store"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { Effect, Layer, Option } from "effect"
import { cluster, slowLoad, startNode, words } from "./harness.js"

type Shared = Backend.Channel["store"]

/** A node whose store has been tampered with. */
const nodeWith = (options: Cache.RedisOptions, tamper: (store: Shared) => Shared) => {
  const tampered = Effect.map(Backend.Backend, (backend): Backend.Service => ({
    ...backend,
    join: (member) => Effect.map(backend.join(member), (channel) => ({ ...channel, store: tamper(channel.store) })),
  }))
  const backend = Layer.provide(Layer.effect(Backend.Backend, tampered), Backend.layerRedis(options))
  return startNode(Layer.provide(Backend.layerCache(options), backend))
}

const withoutAcknowledgements = (store: Shared): Shared => ({
  ...store,
  write: (write) => Effect.as(store.write(write), { nodes: [], unknownFor: 0 }),
})

const withoutTokens = (store: Shared): Shared => ({
  write: store.write,
  fetch: (request, load) =>
    store.fetch({ ...request, intent: "get" }, (slots) =>
      Effect.tap(load(slots), (answers) => {
        const puts = slots.flatMap((slot, i): Store.Put | [] =>
          answers[i] ? { ...slot, ...answers[i], shelf: request.shelf } : [],
        )
        return Effect.ignore(store.write({ keys: [], tags: [], puts, id: 0, generation: request.generation }))
      }),
    ),
})

describe.skipIf(!hasRedis)(
  "a layer between the cache and its backend can take a rule out, and a stale read follows",
  () => {
    const Words = words()

    it.scopedLive("acknowledgements", () =>
      Effect.gen(function* () {
        const [{ node, options }, proxy] = [yield* cluster(), yield* startProxy(sharedRedisUrl())]
        const [reader, writer] = [yield* node({ url: proxy.url }), yield* nodeWith(options(), withoutAcknowledgements)]
        yield* Effect.all([
          reader.run(Words.getOrLoad("a", Effect.succeed("old"))),
          proxy.freeze,
          writer.run(Words.remove("a")),
        ])
        expect(yield* reader.run(Words.get("a"))).toEqual(Option.some("old"))
        yield* proxy.heal
      }),
    )

    it.scopedLive("fill tokens", () =>
      Effect.gen(function* () {
        const [{ node, options }, slow] = [yield* cluster(), yield* slowLoad("old")]
        const [reader, writer] = [yield* nodeWith(options(), withoutTokens), yield* node()]
        const loading = yield* Effect.fork(reader.run(Words.getOrLoad("a", slow.load)))
        yield* Effect.all([slow.started, writer.run(Words.remove("a")), slow.release, loading])
        expect(yield* writer.run(Words.get("a"))).toEqual(Option.some("old"))
      }),
    )
  },
)
