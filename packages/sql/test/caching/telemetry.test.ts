import { expect, it } from "@effect/vitest"
import { Cache, NamedCache } from "@varve/cache"
import { Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { hasRedis } from "@varve/test-support/redis"
import { recordSpans } from "@varve/test-support/spans"
import { Effect, Option, Schema, type Tracer } from "effect"
import { blog, brisk, fenceOf, onRedis, Posts, retitle, startNode, titleOf } from "./harness.js"

const Words = NamedCache.make("words", { key: Schema.String, value: Schema.String })

const parentOf = (span: Tracer.Span) => Option.getOrUndefined(span.parent) as Tracer.Span | undefined

const attributesOf = (span: Tracer.Span) =>
  Object.fromEntries([...span.attributes].map(([name, value]) => [name.replace("varve.cache.", ""), value]))

/** The spans of an Effect, without those of looking a table up. */
const traced = <A, E, R>(effect: Effect.Effect<A, E, R>) => {
  const { spans, layer } = recordSpans()
  return Effect.map(Effect.provide(effect, layer), () => {
    const named = (name: string) => spans.filter((span) => span.name === name)
    const reads = named("cache.read").filter((span) => attributesOf(span)["name"] !== "varve.catalog")
    return { spans, reads, invalidations: named("cache.invalidate") }
  })
}

it.scoped.skipIf(!hasRedis)("a read's span says which layer had it, and a miss is the parent of its statement", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const [a, b] = [yield* startNode(url, onRedis()), yield* startNode(url, onRedis())]
    const { spans, reads } = yield* traced(Effect.all([a.run(titleOf(1)), a.run(titleOf(1)), b.run(titleOf(1))]))
    expect(reads.map(attributesOf)).toEqual([
      { name: "posts.entity", keys: 1, hit: false, shared_load: false },
      { name: "posts.entity", keys: 1, hit: true, layer: "mem" },
      { name: "posts.entity", keys: 1, hit: true, layer: "redis" },
    ])
    const children = reads.map((read) => spans.filter((span) => parentOf(span) === read))
    expect(children.map((each) => each.map((span) => span.attributes.get("db.system.name")))).toEqual([
      ["postgresql"],
      [],
      [],
    ])
  }),
)

it.scoped("a load that two reads share is the child of the one that began it", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    const read = Words.getOrLoad("a", Effect.withSpan(Effect.as(titleOf(2), "loaded"), "load"))
    const { spans, reads } = yield* traced(node.run(Effect.all([read, read], { concurrency: 2 })))
    const ofWords = reads.filter((span) => attributesOf(span)["name"] === "words")
    expect(ofWords.map((span) => attributesOf(span)["shared_load"])).toEqual([false, true])
    expect(spans.filter(({ name }) => name === "load").map(parentOf)).toEqual([ofWords[0]])
  }),
)

it.scoped("invalidations are under their transaction, and no span holds a key or a value", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    const work = Effect.all([
      Transaction.run(Effect.zipRight(retitle(1, "secret"), Words.set("secret", "secret"))),
      Posts.select({ where: { title: "secret" } }),
      Words.get("secret"),
    ])
    const { spans, reads, invalidations } = yield* traced(node.run(Effect.withSpan(work, "request")))
    expect(invalidations.map((span) => attributesOf(span)["names"])).toEqual([["posts"], ["words"]])
    expect(invalidations.map((span) => parentOf(span)?.name)).toEqual(
      Array(2).fill(expect.stringMatching(/transaction/i)),
    )
    expect(reads.map((span) => attributesOf(span)["name"])).toEqual(["posts.query", "words"])
    expect(JSON.stringify(spans.map(attributesOf))).not.toContain("secret")
  }),
)

it.scopedLive("heartbeats make no spans", () =>
  Effect.gen(function* () {
    const [{ spans, layer }, url] = [recordSpans(), yield* blog()]
    const node = yield* Effect.provide(startNode(url, Cache.layerMemoryWith(brisk)), layer)
    const before = spans.length
    const renewed = Effect.map(fenceOf(url), (fence) => JSON.stringify(fence["holders"]))
    const first = yield* renewed
    yield* eventually(renewed, (holders) => holders !== first)
    expect(spans.slice(before)).toEqual([])
    yield* node.stop
  }),
)
