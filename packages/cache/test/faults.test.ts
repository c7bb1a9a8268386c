import { describe, expect, it } from "@effect/vitest"
import type { Cache } from "@varve/cache"
import { eventually } from "@varve/test-support/eventually"
import { startProxy, type Tap } from "@varve/test-support/proxy"
import { hasRedis, sharedRedisUrl, startRedis } from "@varve/test-support/redis"
import { Effect, Option } from "effect"
import { brisk, cluster, slowLoad, type startNode, words } from "./harness.js"

const Words = words()
const [some, none] = [Option.some, Option.none()]

/** Freezes the links on which a node is sent a message. */
const deafen: Tap = (chunk, direction, link) => {
  if (direction === "toClient" && chunk.includes("$7\r\nmessage")) link.freeze()
}

/** Waits until a node holds a value in memory. */
const holding = (node: Effect.Effect.Success<ReturnType<typeof startNode>>, value: string) =>
  eventually(node.run(Effect.zipRight(Words.getOrLoad("a", Effect.succeed(value)), Words.get("a"))), Option.isSome)

const withProxy = Effect.fnUntraced(function* (options: Partial<Cache.RedisOptions> = {}) {
  const [shared, proxy] = [yield* cluster(), yield* startProxy(sharedRedisUrl())]
  const [writer, reader] = [yield* shared.node(options), yield* shared.node({ ...options, url: proxy.url })]
  yield* holding(reader, "old")
  return { ...shared, proxy, writer, reader }
})

describe.skipIf(!hasRedis)("under faults", () => {
  it.scopedLive("a write waits for a node that is slow to acknowledge, and no longer", () =>
    Effect.gen(function* () {
      const { proxy, writer, reader, redis, key } = yield* withProxy()
      yield* proxy.freeze
      const writing = yield* Effect.fork(writer.run(Words.remove("a")))
      yield* eventually(
        redis((client) => client.exists(key('e:words||"a"'))),
        (count) => count === 0,
      )
      yield* writer.run(Words.get("a"))
      expect(writing.unsafePoll()).toBeNull()
      yield* Effect.zipRight(proxy.heal, writing)
      expect(yield* reader.run(Words.get("a"))).toEqual(none)
    }),
  )

  it.scopedLive("a bounded write doesn't wait", () =>
    Effect.gen(function* () {
      const { proxy, writer, reader } = yield* withProxy({ consistency: "bounded" })
      yield* Effect.zipRight(proxy.freeze, writer.run(Words.remove("a")))
      expect(yield* reader.run(Words.get("a"))).toEqual(some("old"))
      yield* Effect.zipRight(proxy.heal, eventually(reader.run(Words.get("a")), Option.isNone))
    }),
  )

  it.scopedLive("a write doesn't wait for a node that has stopped cleanly", () =>
    Effect.gen(function* () {
      const { writer, reader } = yield* withProxy()
      yield* Effect.zipRight(reader.stop, writer.run(Words.set("a", "new")))
      expect(yield* writer.run(Words.get("a"))).toEqual(some("new"))
    }),
  )

  it.scopedLive(
    "a node that can't hear serves nothing once a write has returned, stops registering, and recovers",
    () =>
      Effect.gen(function* () {
        const { proxy, writer, reader, redis, key } = yield* withProxy(brisk)
        let unregistered = 0
        yield* proxy.tap((chunk, ...rest) => {
          if (chunk.includes('"registers":false')) unregistered++
          deafen(chunk, ...rest)
        })
        yield* writer.run(Words.set("a", "new"))
        expect(yield* reader.run(Words.get("a"))).toEqual(none)
        yield* eventually(Effect.sync(() => unregistered > 1))
        const fields = yield* redis((client) => client.hkeys(key("registry")))
        expect(fields.filter((field) => field.startsWith("n:")).length).toBeLessThan(2)
        yield* proxy.heal
        expect(yield* holding(reader, "new")).toEqual(some("new"))
      }),
  )

  it.scopedLive("a new subscription empties memory, and dirties the loads in flight", () =>
    Effect.gen(function* () {
      const { proxy, writer, reader } = yield* withProxy(brisk)
      const [slow, Local] = [yield* slowLoad("old"), words({ mode: "mem" })]
      const loading = yield* Effect.zipLeft(Effect.fork(reader.run(Local.getOrLoad("b", slow.load))), slow.started)
      yield* Effect.all([proxy.cut, writer.run(Words.remove("a", "b")), proxy.heal, eventually(reader.isTrusted)])
      yield* Effect.zipRight(slow.release, loading)
      expect(yield* reader.run(Effect.all([Words.get("a"), Local.get("b")]))).toEqual([none, none])
    }),
  )

  it.scopedLive("a write waits out a new registry, which may have forgotten a node", () =>
    Effect.gen(function* () {
      const { proxy, writer, reader, redis, key } = yield* withProxy({ lease: "1 second" })
      yield* Effect.all([proxy.freeze, redis((client) => client.del(key("registry"))), writer.run(Words.remove("a"))])
      expect(yield* reader.isTrusted).toBe(false)
      yield* proxy.heal
    }),
  )

  it.scopedLive("a new registry is a new generation, in which lookup can't vouch until a TTL has passed", () =>
    Effect.gen(function* () {
      const { writer, reader, redis, key } = yield* withProxy(brisk)
      const Marks = words({ redis: { ttl: "100 millis" } })
      const says = (tag: string) => eventually(reader.run(Marks.lookup("b")), ({ _tag }) => _tag === tag)
      yield* Effect.all([says("Miss"), redis((client) => client.del(key("registry"))), says("Unknown"), says("Miss")])
      expect(yield* Effect.all([reader.run(Words.get("a")), writer.run(Words.get("a"))])).toEqual([none, none])
    }),
  )

  it.scopedLive("entries that Redis restores from an old snapshot are ignored, and the outage is logged once", () =>
    Effect.gen(function* () {
      const server = yield* startRedis()
      const { node, redis, key } = yield* cluster(server.url)
      const a = yield* node(brisk)
      yield* Effect.all([holding(a, "old"), redis((client) => client.save()), a.run(Words.remove("a")), server.start])
      yield* eventually(Effect.map(a.isTrusted, (isTrusted) => isTrusted && a.log.length > 1))
      expect(yield* redis((client) => client.exists(key('e:words||"a"')))).toBe(1)
      expect(yield* a.run(Words.get("a"))).toEqual(none)
      expect(a.log).toEqual([expect.stringContaining("Redis is unavailable"), "Redis is available again."])
    }),
  )

  it.scopedLive("an outage has not ended while the node has connections but hears nothing", () =>
    Effect.gen(function* () {
      const { proxy, reader } = yield* withProxy({ lease: "1 second", timeout: "30 seconds" })
      let [isCut, attempts] = [false, 0]
      yield* proxy.tap((chunk, _, link) => {
        if (chunk.includes("\r\nsubscribe\r\n")) return void (attempts++, link.freeze())
        // Just after an echo, so that the next heartbeat finds a connection that has yet to subscribe.
        if (!isCut && (isCut = chunk.includes("\r\nmessage\r\n"))) setImmediate(link.cut)
      })
      yield* eventually(
        Effect.sync(() => attempts),
        (count) => count >= 2,
      )
      yield* Effect.zipRight(proxy.heal, eventually(reader.isTrusted))
      expect(reader.log).toEqual([expect.stringContaining("Redis is unavailable"), "Redis is available again."])
    }),
  )

  it.scopedLive("with no fence and no Redis, reads load, a write fails, and what it missed is cleared later", () =>
    Effect.gen(function* () {
      const { proxy, writer: other, reader, node } = yield* withProxy(brisk)
      yield* Effect.zipRight(holding(other, "old"), proxy.cut)
      const late = yield* node({ ...brisk, url: proxy.url })
      expect(yield* late.run(Words.getOrLoad("a", Effect.succeed("loaded")))).toBe("loaded")
      expect((yield* Effect.flip(reader.run(Words.remove("a"))))._tag).toBe("CacheUnreachable")
      yield* proxy.heal
      yield* eventually(other.run(Effect.zipLeft(Words.get("a"), eventually(other.isTrusted))), Option.isNone)
      expect(yield* holding(late, "new")).toEqual(some("new"))
    }),
  )

  it.scopedLive("a read goes on while Redis is frozen, and a command that timed out isn't sent again", () =>
    Effect.gen(function* () {
      const { proxy, reader } = yield* withProxy({ lease: "400 millis", timeout: "1 second" })
      let sent = 0
      yield* proxy.tap((chunk) => void (chunk.includes("once only") && sent++))
      yield* proxy.freeze
      const [failed, loaded] = yield* reader.run(
        Effect.all([Effect.flip(Words.set("b", "once only")), Words.getOrLoad("c", Effect.succeed("loaded"))]),
      )
      expect([failed._tag, loaded]).toEqual(["CacheUnreachable", "loaded"])
      yield* proxy.cut
      const before = sent
      yield* Effect.zipRight(
        proxy.heal,
        proxy.tap((chunk) => void (chunk.includes("once only") && sent++)),
      )
      yield* eventually(reader.isTrusted)
      expect(sent).toBe(before)
    }),
  )

  it.scopedLive("a process that stalls past the timeout doesn't take Redis for down", () =>
    Effect.gen(function* () {
      const a = yield* (yield* cluster()).node({ timeout: "1 second" })
      const writing = yield* Effect.zipLeft(Effect.fork(a.run(Words.set("a", "kept"))), Effect.yieldNow())
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200)
      yield* writing
      expect([yield* a.run(Words.get("a")), a.log]).toEqual([some("kept"), []])
    }),
  )

  it.scopedLive("a full Redis still takes invalidations, and no more values", () =>
    Effect.gen(function* () {
      const { node, redis } = yield* cluster((yield* startRedis()).url)
      const [a, b] = [yield* node(), yield* node()]
      yield* Effect.all([
        holding(b, "old"),
        redis((client) => client.config("SET", "maxmemory", "1")),
        a.run(Words.remove("a")),
      ])
      expect(yield* b.run(Words.getOrLoad("a", Effect.succeed("new")))).toBe("new")
      expect((yield* Effect.flip(a.run(Words.set("b", "more")))).message).toContain("OOM")
    }),
  )
})
