import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Actor } from "@varve/core"
import { Datasource, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis, startRedis } from "@varve/test-support/redis"
import { Effect, TestClock } from "effect"
import { cluster, get, named, pauseReplay, post, startNode } from "./cluster.js"

type Node = Effect.Effect.Success<ReturnType<typeof startNode>>

const readAs = (user: string, node: Node) => Actor.provide(get(node.servedBy), user)

/** Waits until the cache can vouch that a user has no mark. */
const vouching = (node: Node) => eventually(readAs("nobody", node), (name) => name === "replica")

/** A new cache vouches for nothing until this has passed. In memory, a mark then lasts until `TestClock` moves. */
const brief = { replicas: { readYourWrites: "100 millis" } } as const

describe("read-your-writes", () => {
  it.scoped("keeps a user's reads on the writer for three seconds after the commit, and nobody else's", () =>
    Effect.gen(function* () {
      const node = yield* startNode({}, Cache.layerMemory)
      yield* Effect.andThen(vouching(node), pauseReplay)
      const slow = Effect.andThen(node.note("mine"), TestClock.adjust("1 minute"))
      yield* post(Actor.provide(node.run(Transaction.run(slow)), "ada"))

      yield* TestClock.adjust("2999 millis")
      expect(yield* Actor.provide(get(node.sees("mine")), "ada")).toBe(true)
      yield* eventually(readAs("bo", node), (name) => name === "replica")
      expect(yield* Actor.provide(get(node.sees("mine")), "ada")).toBe(true)
      yield* TestClock.adjust("2 millis")
      yield* eventually(readAs("ada", node), (name) => name === "replica")
    }),
  )

  it.scoped("marks a write before its hooks run, and not one that was rolled back", () =>
    Effect.gen(function* () {
      const node = yield* startNode(brief, Cache.layerMemory)
      yield* vouching(node)
      const seen: Array<string> = []
      const hook = Transaction.onCommit(Effect.map(readAs("ada", node), (name) => seen.push(name)))
      const as = (user: string, body: Effect.Effect<unknown, unknown>) =>
        Effect.ignore(Actor.provide(node.run(Transaction.run(body)), user))
      yield* as("ada", Effect.andThen(node.note("kept"), hook))
      yield* as("bo", Effect.andThen(node.note("lost"), Effect.fail("no")))
      expect(seen).toEqual(["writer"])
      yield* eventually(readAs("bo", node), (name) => name === "replica")
    }),
  )

  it.scoped("marks a write at once, though a transaction is open on another datasource", () =>
    Effect.gen(function* () {
      const node = yield* startNode(brief, Cache.layerMemory)
      yield* vouching(node)
      const Other = Datasource.make("other")
      const work = Effect.andThen(Actor.provide(node.note("beside"), "ada"), Effect.fail("no"))
      yield* Effect.flip(Transaction.run(work, { datasource: Other })).pipe(
        Effect.provide(Datasource.layerMemory(Other)),
        Effect.provide(Cache.layerNone),
      )
      expect(yield* readAs("ada", node)).toBe("writer")
    }),
  )

  it.scoped("sends every user to a writer when there is no cache to ask", () =>
    Effect.gen(function* () {
      const node = yield* startNode({}, Cache.layerNone)
      expect([yield* readAs("ada", node), yield* get(node.servedBy)]).toEqual(["writer", "replica"])
    }),
  )
})

describe.skipIf(!hasRedis)("read-your-writes on several nodes", () => {
  const settings = { replicas: { readYourWrites: "1 second" } } as const

  it.scoped("keeps a user on the writer that took the write, whichever node they reach", () =>
    Effect.gen(function* () {
      const [{ primary }, { url }] = [yield* cluster, yield* startRedis()]
      const writes = [named("writer-0", primary), named("writer-1", yield* startProxy(primary.url))]
      const preferring = (index: number) =>
        startNode({ ...settings, writes, choose: { write: (all) => all[index] ?? all[0] } }, Cache.layerRedis({ url }))
      const [a, b] = [yield* preferring(0), yield* preferring(1)]
      yield* Effect.all([vouching(a), vouching(b)])

      // A mark in Redis expires by the real clock, so a round counts only if it was over in time.
      const round = Effect.gen(function* () {
        const began = performance.now()
        yield* Actor.provide(post(a.note(`round ${began}`)), "ada")
        const seen = [yield* readAs("ada", b), yield* Actor.provide(post(b.servedBy), "ada")]
        const isInTime = performance.now() - began < 1000
        if (isInTime) expect(seen).not.toContain("replica")
        return { seen, isInTime }
      })
      yield* eventually(round, ({ seen, isInTime }) => isInTime && seen.every((name) => name === "writer-0"))
      expect(yield* Actor.provide(post(b.servedBy), "bo")).toBe("writer-1")
    }),
  )

  it.scoped("sends a user to a writer while Redis is down, and to a replica again once it is back", () =>
    Effect.gen(function* () {
      const redis = yield* startRedis()
      const node = startNode(settings, Cache.layerRedis({ url: redis.url }))
      const [a, b] = [yield* node, yield* node]
      yield* Effect.all([vouching(a), vouching(b), pauseReplay, redis.kill])

      yield* Actor.provide(post(a.note("outage")), "ada")
      expect(yield* Actor.provide(get(b.sees("outage")), "ada")).toBe(true)
      yield* redis.start
      yield* vouching(b)
    }),
  )
})
