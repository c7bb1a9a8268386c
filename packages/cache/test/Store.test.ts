import { describe, expect, it } from "@effect/vitest"
import * as Backend from "@varve/cache/plumbing/Backend"
import * as Shelf from "@varve/cache/plumbing/Shelf"
import type * as Store from "@varve/cache/plumbing/Store"
import { Entry } from "@varve/cache/plumbing/Entry"
import { eventually } from "@varve/test-support/eventually"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { Context, Effect, Fiber, Layer, type Scope } from "effect"
import { randomUUID } from "node:crypto"
import { MemoryStore } from "../src/internal/memory/MemoryStore.js"
import { tiered } from "../src/internal/tiered.js"
import { slowLoad } from "./harness.js"

type AnyStore = Store.Store<unknown, unknown>

const memory = Effect.map(Effect.clock, (clock) => new MemoryStore(clock))

const redis = Effect.gen(function* () {
  const layer = Backend.layerRedis({ url: sharedRedisUrl(), namespace: randomUUID(), timeout: "30 seconds" })
  const backend = Context.get(yield* Layer.build(layer), Backend.Backend)
  const listener = { interrupted() {}, invalidated() {}, acknowledged() {}, echoed() {} }
  return (yield* backend.join({ realm: "test", node: "node", lease: 60_000, listener })).store
})

const shelf = Shelf.make("suite", "shape", { maxBytes: 100 })
const slot = (key: string): Store.Slot => ({ key: `family|${key}`, tags: ["all", `tag of ${key}`] })
const found = (text: string): Store.Found => ({ entry: new Entry(text) })

const drive = (store: AnyStore, on = shelf) => {
  const fetch = <E>(intent: Store.Intent, keys: ReadonlyArray<string>, load: Store.Load<E>) =>
    Effect.map(store.fetch({ shelf: on, slots: keys.map(slot), intent, generation: "g" }, load), (answers) =>
      answers.map((answer) => answer?.entry.text),
    )
  const write = (change: Partial<Store.Change>) =>
    store.write({ keys: [], tags: [], id: 1, generation: "g", ...change })
  return {
    fetch,
    write,
    get: (...keys: ReadonlyArray<string>) => fetch("get", keys, (slots) => Effect.succeed(slots.map(() => undefined))),
    load: <E>(key: string, load: Effect.Effect<Store.Found, E>) => fetch("load", [key], () => Effect.all([load])),
    set: (key: string, text: string) =>
      write({ keys: [slot(key).key], puts: [{ ...slot(key), shelf: on, entry: new Entry(text) }] }),
  }
}

const invalidations = { key: { keys: [slot("a").key] }, tag: { tags: ["tag of a"] } }

const suite = (make: Effect.Effect<AnyStore, unknown, Scope.Scope>) => {
  const test = (
    name: string,
    body: (api: ReturnType<typeof drive>, store: AnyStore) => Effect.Effect<unknown, unknown>,
  ) => it.scopedLive(name, () => Effect.flatMap(make, (store) => body(drive(store), store)))

  test("loads only what it lacks, and answers in order", ({ set, fetch, get }) =>
    Effect.gen(function* () {
      yield* set("b", "a\n\u0000é😀")
      const answers = yield* fetch("load", ["a", "b", "c"], (slots) =>
        Effect.succeed(slots.map(({ key }) => found(key))),
      )
      expect(answers).toEqual(["family|a", "a\n\u0000é😀", "family|c"])
      expect(yield* get("c", "d", "a")).toEqual(["family|c", undefined, "family|a"])
    }))

  for (const [by, invalidation] of Object.entries(invalidations)) {
    test(`invalidates by ${by}, and nothing else`, ({ set, write, get }) =>
      Effect.gen(function* () {
        yield* Effect.all([set("a", "1"), set("b", "2"), write(invalidation)])
        expect(yield* get("a", "b")).toEqual([undefined, "2"])
      }))

    test(`doesn't store a load that an invalidation by ${by} overtook, or let a new reader join it`, ({
      load,
      write,
      get,
    }) =>
      Effect.gen(function* () {
        const slow = yield* slowLoad(found("old"))
        const first = yield* Effect.fork(load("a", slow.load))
        yield* Effect.zipRight(slow.started, write(invalidation))
        expect(yield* load("a", Effect.succeed(found("new")))).toEqual(["new"])
        yield* slow.release
        expect(yield* first).toEqual(["old"])
        expect(yield* get("a")).not.toEqual(["old"])
      }))
  }

  test("stores a load's seeds only if its tags are unchanged", ({ load, write, get }) =>
    Effect.gen(function* () {
      const seeding = { ...found("list"), seeds: [{ ...slot("row"), shelf, entry: new Entry("seed") }] }
      yield* load("a", Effect.as(write(invalidations.tag), seeding))
      expect(yield* get("a", "row")).toEqual([undefined, undefined])
      yield* load("a", Effect.succeed(seeding))
      expect(yield* get("a", "row")).toEqual(["list", "seed"])
    }))

  test("shares one load among all who miss", ({ load }) =>
    Effect.gen(function* () {
      const slow = yield* slowLoad(found("one"))
      const readers = yield* Effect.replicateEffect(Effect.fork(load("a", slow.load)), 20)
      yield* Effect.zipRight(slow.started, slow.release)
      expect(yield* Fiber.joinAll(readers)).toEqual(Array(20).fill(["one"]))
      expect(slow.calls.count).toBe(1)
    }))

  test("keeps nothing of a load that failed or was interrupted, and holds up no later one", ({ load }) =>
    Effect.gen(function* () {
      expect(yield* Effect.flip(load("a", Effect.fail("no")))).toBe("no")
      const slow = yield* slowLoad(found("never"))
      yield* Effect.flatMap(Effect.zipLeft(Effect.fork(load("a", slow.load)), slow.started), Fiber.interrupt)
      expect(yield* load("a", Effect.succeed(found("yes")))).toEqual(["yes"])
    }))

  test("doesn't fail a reader for a bad key in the batch that it joined", ({ fetch, load }) =>
    Effect.gen(function* () {
      const slow = yield* slowLoad(undefined)
      const batch = yield* Effect.fork(fetch("load", ["a", "bad"], () => Effect.andThen(slow.load, Effect.fail("bad"))))
      const reader = yield* Effect.zipRight(slow.started, Effect.fork(load("a", Effect.succeed(found("good")))))
      yield* Effect.zipRight(Effect.yieldNow(), slow.release)
      expect([yield* Effect.flip(batch), yield* reader]).toEqual(["bad", ["good"]])
    }))

  test("replaces an entry on a reload", ({ set, fetch, get }) =>
    Effect.gen(function* () {
      yield* set("a", "old")
      yield* fetch("reload", ["a"], () => Effect.succeed([found("new")]))
      expect(yield* get("a")).toEqual(["new"])
    }))

  test("returns a value over the limit without storing it, and drops the one before", ({ set, load, get }) =>
    Effect.gen(function* () {
      const large = "é".repeat(51)
      expect(yield* load("a", Effect.succeed(found(large)))).toEqual([large])
      yield* Effect.all([set("b", "small"), set("b", large)])
      expect(yield* get("a", "b")).toEqual([undefined, undefined])
    }))

  test("keeps shapes apart, but invalidates them together", ({ set, get, write }, store) =>
    Effect.gen(function* () {
      const other = drive(store, { ...shelf, shape: "other" })
      yield* set("a", "mine")
      expect(yield* other.load("a", Effect.succeed(found("theirs")))).toEqual(["theirs"])
      expect(yield* get("a")).toEqual(["mine"])
      yield* write(invalidations.key)
      expect(yield* Effect.all([get("a"), other.get("a")])).toEqual([[undefined], [undefined]])
    }))

  test("lets an entry expire, however often it is read", (_, store) =>
    Effect.gen(function* () {
      const { set, get } = drive(store, { ...shelf, memTtl: 200, redisTtl: 200 })
      yield* set("a", "brief")
      expect(yield* eventually(get("a"), ([text]) => text === undefined)).toEqual([undefined])
    }))
}

describe("the memory store", () => suite(memory))
describe.skipIf(!hasRedis)("the Redis store", () => suite(redis))
describe.skipIf(!hasRedis)("the two composed", () => suite(Effect.zipWith(memory, redis, tiered)))
