import { describe, expect, it } from "@effect/vitest"
import { Cache, NamedCache } from "@varve/cache"
import { Tenant } from "@varve/core"
import {
  Array,
  ConfigProvider,
  Data,
  DateTime,
  Effect,
  Either,
  Fiber,
  Layer,
  Option,
  Redacted,
  Schema,
  TestClock,
} from "effect"
import { slowLoad, startNode, words } from "./harness.js"

const test = (name: string, body: () => Effect.Effect<unknown, unknown, Cache.Cache>) =>
  it.effect(name, () => Effect.provide(body(), Cache.layerMemory))

const [some, none] = [Option.some, Option.none()]

test("sets, gets and removes, one key or many, in every mode", () =>
  Effect.forEach(["mem", "redis", "all"] as const, (mode) =>
    Effect.gen(function* () {
      const Words = words({ mode })
      yield* Words.mset(Object.entries({ a: "1", b: "2", c: "3" }))
      yield* Effect.all([Words.set("a", "one"), Words.remove("b")])
      expect(yield* Words.mget(["c", "b", "a", "c"])).toEqual([some("3"), none, some("one"), some("3")])
      yield* Words.clear
      expect(yield* Words.get("a")).toEqual(none)
    }),
  ))

test("mgetOrLoad loads each missing key once, in one call", () =>
  Effect.gen(function* () {
    const [Words, asked] = [words(), [] as Array<unknown>]
    yield* Words.set("b", "kept")
    const values = yield* Words.mgetOrLoad(["a", "b", "c", "a"], (keys) => Effect.sync(() => (asked.push(keys), keys)))
    expect([values, asked]).toEqual([["a", "kept", "c", "a"], [["a", "c"]]])
    const short = yield* Effect.sandbox(Words.mgetOrLoad(["x", "y"], () => Effect.succeed(["one"]))).pipe(Effect.flip)
    expect(String(short)).toContain("gave 1 values for 2 keys")
  }))

test("keys are equal by their data, whatever the order of their fields", () =>
  Effect.gen(function* () {
    const key = Schema.Record({ key: Schema.String, value: Schema.Union(Schema.String, Schema.Number) })
    const Found = NamedCache.make("found", { key, value: Schema.Int })
    const long = "x".repeat(500)
    yield* Found.mset([
      [{ a: 1, b: 2 }, 1],
      [{ a: long }, 2],
    ])
    const found = yield* Found.mget([{ b: 2, a: 1 }, { a: "1", b: 2 }, { a: long }, { a: `${long}y` }])
    expect(found).toEqual([some(1), none, some(2), none])
  }))

const keepsApart = <K, I>(key: Schema.Schema<K, I>, makeKeys: () => ReadonlyArray<NoInfer<K>>) =>
  Effect.gen(function* () {
    const Places = NamedCache.make("places", { key, value: Schema.Int })
    yield* Places.mset(makeKeys().map((key, index) => [key, index]))
    expect(yield* Places.mget(makeKeys())).toEqual(makeKeys().map((_, index) => some(index)))
  })

test("keys that hold an Option or an Either differ by what is inside", () =>
  Effect.all([
    keepsApart(Schema.OptionFromSelf(Schema.UndefinedOr(Schema.Int)), () => [some(1), some(2), some(undefined), none]),
    keepsApart(Schema.EitherFromSelf({ left: Schema.Int, right: Schema.Int }), () => [Either.left(1), Either.right(1)]),
    // These fail their schema, and so are taken as they are.
    keepsApart(Schema.Option(Schema.Int), () => [some(0.5), some(1.5)]),
  ]))

test("keys that are secrets differ by what they hide", () =>
  Effect.all([
    keepsApart(Schema.RedactedFromSelf(Schema.String), () => [Redacted.make("a"), Redacted.make("b")]),
    keepsApart(Schema.OptionFromSelf(Schema.RedactedFromSelf(Schema.String)), () =>
      ["a", "b"].map((text) => some(Redacted.make(text))),
    ),
  ]))

test("keys that are one instant in different zones differ", () =>
  keepsApart(Schema.DateTimeZonedFromSelf, () =>
    ["Asia/Tokyo", "America/Lima", 0].map((timeZone) => DateTime.unsafeMakeZoned(0, { timeZone })),
  ))

test("a key that shows none of its data is never given another's value", () =>
  Effect.gen(function* () {
    class Account {
      readonly #id: number
      constructor(id: number) {
        this.#id = id
      }
      get id() {
        return this.#id
      }
    }
    const Places = NamedCache.make("places", { key: Schema.Unknown, value: Schema.Int })
    const keys = [/a/, /b/, new Account(1), new Account(2), ...[1, 2].map((n) => () => n)]
    const loaded = yield* Effect.forEach(keys, (key, index) => Places.getOrLoad({ key }, Effect.succeed(index)))
    expect(loaded).toEqual(keys.map((_, index) => index))
    yield* keepsApart(Schema.Unknown, () => [{}, { a: Data.struct({}) }, { b: Object.create(null) }])
  }))

test("a list that decodes with fields of its own has them on every hit", () =>
  Effect.gen(function* () {
    const value = Schema.transform(Schema.Array(Schema.Int), Schema.Any, {
      decode: (items) => Object.assign([...items], { total: items.length }),
      encode: (items) => [...items],
    })
    const Lists = NamedCache.make("lists", { key: Schema.Int, value })
    const lists = yield* Effect.replicateEffect(Lists.getOrLoad(1, Effect.succeed([7])), 4)
    expect(lists.map(({ total }) => total)).toEqual([1, 1, 1, 1])
  }))

test("a tag's invalidation reaches every cache that has it", () =>
  Effect.gen(function* () {
    const options = { key: Schema.String, value: Schema.String, tags: (key: string) => [key[0]!] }
    const [One, Other] = [NamedCache.make("one", options), NamedCache.make("other", options)]
    yield* Effect.all([One.set("ant", "1"), One.set("bee", "2"), Other.set("ape", "3"), One.invalidateTags("a")])
    expect(yield* Effect.all([One.get("ant"), One.get("bee"), Other.get("ape")])).toEqual([none, some("2"), none])
  }))

test("each tenant has its own entries, unless the cache is shared", () =>
  Effect.gen(function* () {
    for (const [perTenant, seen] of [
      [true, none],
      [false, some("a's")],
    ] as const) {
      yield* Tenant.provide(words({ perTenant }).set("key", "a's"), "a")
      expect(yield* Tenant.provide(words({ perTenant }).get("key"), "b")).toEqual(seen)
    }
  }))

test("absence is cached, and a failure is not", () =>
  Effect.gen(function* () {
    const Maybe = NamedCache.make("maybe", { key: Schema.Int, value: Schema.UndefinedOr(Schema.String) })
    expect(yield* Effect.flip(Maybe.getOrLoad(1, Effect.fail("down")))).toBe("down")
    expect(yield* Maybe.getOrLoad(1, Effect.succeed(undefined))).toBeUndefined()
    expect(yield* Maybe.getOrLoad(1, Effect.succeed("loaded again"))).toBeUndefined()
  }))

test("interrupting the caller that began a load doesn't fail the others, and the last one to go ends it", () =>
  Effect.gen(function* () {
    const [Words, slow, ended] = [words(), yield* slowLoad("value"), yield* Effect.makeLatch()]
    const first = yield* Effect.zipLeft(Effect.fork(Words.getOrLoad("a", slow.load)), slow.started)
    const second = yield* Effect.zipLeft(Effect.fork(Words.getOrLoad("a", slow.load)), Effect.yieldNow())
    yield* Effect.zipRight(Fiber.interrupt(first), slow.release)
    expect([yield* second, slow.calls.count]).toEqual(["value", 1])

    const endless = yield* slowLoad("never")
    const lonely = yield* Effect.fork(
      Words.getOrLoad(
        "b",
        Effect.onInterrupt(endless.load, () => ended.open),
      ),
    )
    yield* Effect.all([endless.started, Fiber.interrupt(lonely), ended.await])
  }))

test("a hit equals the miss, and every caller has a value of its own", () =>
  Effect.gen(function* () {
    class Price extends Schema.Class<Price>("Price")({ at: Schema.Date }) {}
    const plain = {
      at: Schema.DateFromSelf,
      big: Schema.BigIntFromSelf,
      odd: Schema.Number,
      bytes: Schema.Uint8ArrayFromSelf,
    }
    const make = () => ({ at: new Date(5), big: 1n, odd: NaN, bytes: Uint8Array.of(1) })
    const Plain = NamedCache.make("plain", { key: Schema.Int, value: Schema.Struct(plain) })
    const Prices = NamedCache.make("prices", { key: Schema.Int, value: Price })
    for (let round = 0; round < 3; round++) {
      const value = yield* Plain.getOrLoad(1, Effect.succeed({ ...make(), undeclared: true }))
      const price = yield* Prices.getOrLoad(1, Effect.succeed(new Price({ at: new Date(5) })))
      expect([value, price]).toStrictEqual([make(), new Price({ at: new Date(5) })])
      for (const { at } of [value, price]) at.setTime(0)
      value.bytes.fill(0)
    }
  }))

test("memory drops the least recently used entry, and peek is no use", () =>
  Effect.gen(function* () {
    const Words = words({ mem: { max: 2 } })
    yield* Effect.all([Words.set("a", "1"), Words.set("b", "2"), Words.get("a")])
    expect(yield* Words.peek("b")).toEqual(some("2"))
    expect(yield* Words.lookup("c")).toEqual({ _tag: "Miss" })
    yield* Words.set("c", "3")
    expect(yield* Words.mget(["a", "b", "c"])).toEqual([some("1"), none, some("3")])
    expect(yield* Words.lookup("b")).toEqual({ _tag: "Unknown" })
  }))

test("entries expire at different times within their TTL, and reading doesn't extend it", () =>
  Effect.gen(function* () {
    const [Words, keys] = [words(), Array.makeBy(200, String)]
    const leftAfter = (seconds: number) =>
      Effect.map(
        Effect.zipRight(TestClock.adjust(seconds * 1000), Words.mget(keys)),
        (found) => Array.getSomes(found).length,
      )
    yield* Words.mset(keys.map((key) => [key, key]))
    expect(yield* leftAfter(539)).toBe(200)
    expect(yield* leftAfter(31)).toSatisfy((left: number) => left > 0 && left < 200)
    expect(yield* leftAfter(30)).toBe(0)
  }))

test("a double delete removes what was loaded from a lagging source", () =>
  Effect.gen(function* () {
    const Words = words({ doubleDelete: true })
    yield* Effect.all([Words.remove("a"), Words.getOrLoad("a", Effect.succeed("lagging")), TestClock.adjust(2999)])
    expect(yield* Words.get("a")).toEqual(some("lagging"))
    yield* TestClock.adjust(1)
    expect(yield* Words.get("a")).toEqual(none)
  }))

test("cached calls a function once for each key", () =>
  Effect.gen(function* () {
    const calls: Array<string> = []
    const join = (a: string, b = "") => Effect.sync(() => (calls.push(a + b), a + b))
    const one = NamedCache.cached(words())(join)
    const two = NamedCache.cached(join, words(), (a, b) => `${a}+${b}`)
    expect(yield* Effect.all([one("a"), one("a"), two("a", "b"), two("a", "b")])).toEqual(["a", "a", "ab", "ab"])
    expect(calls).toEqual(["a", "ab"])
  }))

it.scoped("a value that fails its schema is returned, but not stored, and the log says so", () =>
  Effect.gen(function* () {
    const [node, Words] = [yield* startNode(Cache.layerMemory), words({ value: Schema.NonEmptyString })]
    expect(yield* node.run(Effect.all([Words.getOrLoad("a", Effect.succeed("")), Words.get("a")]))).toEqual(["", none])
    expect(node.log).toEqual([`A value was not stored in "words": it fails the cache's schema.`])
  }),
)

it.effect("layerNone keeps nothing", () =>
  Effect.gen(function* () {
    yield* words().set("a", "set")
    expect(yield* words().getOrLoad("a", Effect.succeed("loaded"))).toBe("loaded")
    expect(yield* words().lookup("a")).toEqual({ _tag: "Unknown" })
  }).pipe(Effect.provide(Cache.layerNone)),
)

describe("bad settings are refused by name", () => {
  it.each([
    [{ mem: { max: 0 } }, "mem.max"],
    [{ mem: { ttl: 0 } }, "mem.ttl"],
    [{ redis: { ttl: "soon" } }, "redis.ttl"],
    [{ mode: "disk" }, "mode"],
    [{ jitter: 1 }, "jitter"],
    [{ doubleDelete: -1 }, "doubleDelete"],
  ])("%j", (options, name) => expect(() => words(options as object)).toThrow(`"words" are wrong: ${name} must`))

  it.scoped("in a layer, without showing a password", () =>
    Effect.gen(function* () {
      const refusal = (layer: Layer.Layer<Cache.Cache, unknown>) => Effect.map(Effect.flip(Layer.build(layer)), String)
      const config = ConfigProvider.fromMap(new Map([["REDIS_URL", "http://me:secret@127.0.0.1"]]))
      const message = yield* Effect.withConfigProvider(refusal(Cache.layerConfig()), config)
      expect(message).toContain("the URL must look like")
      expect(message).not.toContain("secret")
      expect(yield* refusal(Cache.layerMemoryWith({ lease: 0 }))).toContain("lease must")
    }),
  )
})
