import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import * as Ambient from "@varve/core/plumbing/Ambient"
import { Effect, Option } from "effect"
import { begin, words } from "./harness.js"

const Words = words({ tags: (key) => [key[0]!] })
const read = (...keys: ReadonlyArray<string>) => Effect.map(Words.mget(keys), (found) => found.map(Option.getOrNull))

const test = (name: string, body: () => Effect.Effect<unknown, unknown, Cache.Cache>) =>
  it.effect(name, () => Effect.provide(body(), Cache.layerMemory))

test("a transaction's changes apply in their order, for it at once and for others on commit", () =>
  Effect.gen(function* () {
    const tx = begin()
    yield* Words.mset([
      ["ant", "old"],
      ["bee", "old"],
      ["cat", "old"],
    ])
    yield* tx.use(
      Effect.all([Words.set("ape", "lost"), Words.invalidateTags("a"), Words.set("asp", "new"), Words.remove("bee")]),
    )
    const all = read("ant", "ape", "asp", "bee", "cat")
    expect(yield* tx.use(all)).toEqual([null, null, "new", null, "old"])
    expect(yield* all).toEqual(["old", null, null, "old", "old"])
    yield* tx.end("committed")
    expect(yield* all).toEqual([null, null, "new", null, "old"])
  }))

test("a load in a transaction is neither served from the cache nor stored", () =>
  Effect.gen(function* () {
    const tx = begin()
    yield* Words.set("ant", "committed")
    const loads = Effect.forEach(["ant", "bee"], (key) => Words.getOrLoad(key, Effect.succeed("dirty")))
    expect(yield* tx.use(loads)).toEqual(["dirty", "dirty"])
    yield* tx.end("committed")
    expect(yield* read("ant", "bee")).toEqual(["committed", null])
  }))

test("when a commit's outcome is unknown, a set only removes, also once it is known", () =>
  Effect.gen(function* () {
    const tx = begin()
    yield* Effect.all([Words.set("ant", "old"), tx.use(Words.set("ant", "maybe")), tx.end("unknown")])
    expect(yield* read("ant")).toEqual([null])
    yield* tx.end("committed")
    expect(yield* read("ant")).toEqual([null])
  }))

test("a fiber that outlives its transaction stores nothing", () =>
  Effect.gen(function* () {
    const tx = begin()
    yield* Effect.all([Words.set("ant", "old"), tx.end("committed"), tx.use(Words.set("ant", "late"))])
    expect(yield* read("ant")).toEqual([null])
  }))

test("a cache that is tied to a datasource waits for that one's transaction, and not for the latest", () =>
  Effect.gen(function* () {
    const [reports, main] = [begin("reports"), begin()]
    const changes = Effect.all([
      words({ datasource: { name: "reports" } }).set("ant", "tied"),
      Words.set("bee", "latest"),
    ])
    yield* Effect.zipRight(Ambient.locally(changes, { units: [reports.unit, main.unit] }), main.end("committed"))
    expect(yield* read("ant", "bee")).toEqual([null, "latest"])
    yield* reports.end("committed")
    expect(yield* read("ant")).toEqual(["tied"])
  }))
