/** Named caches in an app that has a database. */
import { expect, it } from "@effect/vitest"
import { Cache, NamedCache } from "@varve/cache"
import * as Realms from "@varve/cache/plumbing/Realms"
import { Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Layer, Option, Schema } from "effect"
import { randomUUID } from "node:crypto"
import { blog, inMemory, onRedis, retitle, startNode, startProxiedNode, titleOf } from "./harness.js"

const Words = NamedCache.make("words", { key: Schema.String, value: Schema.String })

it.scoped("a commit invalidates models first, so that a removed value isn't loaded again from an old row", () =>
  Effect.gen(function* () {
    const read = Words.getOrLoad("title", titleOf(1))
    let onRemoval: Effect.Effect<unknown> = Effect.void
    const observed = Layer.effect(
      Cache.Cache,
      Effect.map(Effect.map(Cache.Cache, Realms.of), ({ named, ...rest }): Realms.Realms => ({
        ...rest,
        named: { ...named, write: (change) => Effect.tap(named.write(change), () => onRemoval) },
      })),
    )
    const node = yield* startNode(yield* blog(), Layer.provide(observed, inMemory()))
    yield* node.warm(read)
    onRemoval = Effect.orDie(node.run(read))
    yield* node.run(Transaction.run(Effect.zipRight(Words.remove("title"), retitle(1, "new"))))
    expect(yield* node.run(read)).toBe("new")
  }),
)

it.scopedLive.skipIf(!hasRedis)("a value set during a suspension doesn't outlive its removal by the suspender", () =>
  Effect.gen(function* () {
    const [url, options] = [yield* blog(), { lease: "2 seconds", namespace: randomUUID() } as const]
    const connected = yield* startNode(url, onRedis(options))
    const cutOff = yield* startProxiedNode(url, { ...options, consistency: "bounded" })
    const isServing = Effect.map(connected.run(Cache.Cache), (cache) => Realms.of(cache).named.isTrusted())
    yield* connected.run(Words.set("other", "kept"))
    yield* Effect.zipRight(eventually(isServing), cutOff.proxy.cut)
    yield* cutOff.run(Words.remove("other"))
    yield* eventually(isServing, (serving) => !serving)
    yield* Effect.zipRight(connected.run(Words.set("a", "removed")), cutOff.run(Words.remove("a")))
    yield* eventually(isServing)
    expect(yield* connected.run(Words.get("a"))).toEqual(Option.none())
  }),
)
