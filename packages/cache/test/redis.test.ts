// Where Redis, or ioredis, does something that a plain server on a plain URL doesn't show.
import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { eventually } from "@varve/test-support/eventually"
import { hasRedis, sharedRedisUrl, startRedis } from "@varve/test-support/redis"
import { Effect, Layer, Option } from "effect"
import { type AddressInfo, createConnection, createServer, type Server } from "node:net"
import { pipeline } from "node:stream"
import * as tls from "node:tls"
import { brisk, cluster, startNode, words } from "./harness.js"

const Words = words({ mode: "redis" })

/** Listens on loopback, and gives the port. */
const serve = (server: Server) =>
  Effect.acquireRelease(
    Effect.async<number>((resume) => {
      server.listen(0, "127.0.0.1", () => resume(Effect.succeed((server.address() as AddressInfo).port)))
    }),
    () => Effect.sync(() => server.close()),
  )

it.scopedLive("a TLS connection names its host, which a shared endpoint routes by", () =>
  Effect.gen(function* () {
    const names = new Set<string>()
    const port = yield* serve(tls.createServer({ SNICallback: (name, done) => (names.add(name), done(new Error())) }))
    const url = `rediss://localhost:${port}?family=4`
    yield* startNode(Cache.layerRedis({ url }))
    yield* startNode(Cache.layerRedis({ url, tls: { servername: "chosen" } }))
    expect([...names]).toEqual(["localhost", "chosen"])
  }),
)

it.scopedLive("start-up doesn't wait for a Redis that is loading its data", () =>
  Effect.gen(function* () {
    const loading = createServer((socket) =>
      socket
        .on("error", () => {})
        .on("data", (commands) => socket.write("$9\r\nloading:1\r\n".repeat(String(commands).split("*").length - 1))),
    )
    const node = yield* startNode(Cache.layerRedis({ url: `redis://127.0.0.1:${yield* serve(loading)}`, timeout: 50 }))
    expect(yield* node.run(Words.getOrLoad("a", Effect.succeed("loaded")))).toBe("loaded")
    expect(node.log).toContainEqual(expect.stringContaining("Redis is unavailable"))
  }),
)

it.scoped.each([
  ["redis://:secret%@127.0.0.1:1", "Percent-encode"],
  ["redis://127.0.0.1:1?enableOfflineQueue=false", "only db and family"],
  ["redis://127.0.0.1:1?db=one", "only db and family"],
])("the URL %s is refused", ([url, reason]) =>
  Effect.gen(function* () {
    const { message } = yield* Effect.flip(Layer.build(Cache.layerRedis({ url: url! })))
    expect(message).toContain(reason)
    expect(message).not.toContain("secret")
  }),
)

describe.skipIf(!hasRedis)("on Redis", () => {
  it.scopedLive("a user with an encoded password and the documented rights works in its numbered database", () =>
    Effect.gen(function* () {
      const { url, port } = yield* startRedis()
      const { node, redis, key, options } = yield* cluster(`${url}/3`)
      const own = `${options().namespace}:*`
      const rights = [`~${own}`, `&${own}`, "+@all", "-@dangerous", "+info"]
      yield* redis((client) => client.call("acl", "setuser", "app", "on", ">p@ss/%", ...rights))
      const a = yield* node({ url: `redis://app:${encodeURIComponent("p@ss/%")}@127.0.0.1:${port}/3` })
      yield* a.run(Words.set("a", "kept"))
      expect([yield* redis((client) => client.exists(key('e:words||"a"'))), a.log]).toEqual([1, []])

      yield* redis((client) => client.script("FLUSH"))
      yield* a.run(Words.set("a", "after the scripts were flushed"))
      expect([yield* a.run(Words.get("a")), a.log]).toEqual([Option.some("after the scripts were flushed"), []])
    }),
  )

  it.scopedLive("a server that takes connections but refuses their database is tried ever less often", () =>
    Effect.gen(function* () {
      const { port } = yield* startRedis()
      const arrivals: Array<number> = []
      const relay = createServer((socket) => {
        arrivals.push(performance.now())
        pipeline(socket, createConnection(port, "127.0.0.1"), socket, () => {})
      })
      yield* startNode(Cache.layerRedis({ url: `redis://127.0.0.1:${yield* serve(relay)}/99` }))
      // The first two are the sender and the subscriber. A slow machine can only lengthen the waits.
      yield* eventually(Effect.sync(() => arrivals.length >= 8))
      expect(arrivals[7]! - arrivals[0]!).toBeGreaterThan(50 + 100 + 150 + 200 + 250)
    }),
  )

  it.scopedLive("a key or a tag may be any text, and a call may have more keys than Lua's stack holds", () =>
    Effect.gen(function* () {
      const a = yield* (yield* cluster(sharedRedisUrl())).node()
      const Tagged = words({ mode: "redis", tags: (key) => [key] })
      const odd = ["\ud800", "\ud801", "\0", "a b\r\n", "😀"]
      yield* a.run(Effect.forEach(odd, (key) => Tagged.set(key, key)))
      expect(yield* a.run(Effect.forEach(odd, (key) => Tagged.get(key)))).toEqual(odd.map(Option.some))
      yield* a.run(Tagged.remove(...odd, ...Array.from({ length: 10_000 }, (_, i) => String(i))))
      expect([yield* a.run(Tagged.get("\ud800")), a.log]).toEqual([Option.none(), []])
    }),
  )

  it.scopedLive("a subscriber that Redis drops for its full output buffer misses nothing", () =>
    Effect.gen(function* () {
      const server = yield* startRedis(["--client-output-buffer-limit", "pubsub 64kb 0 0"])
      const { node } = yield* cluster(server.url)
      const [a, b, Local] = [yield* node(brisk), yield* node(brisk), words()]
      yield* eventually(
        b.run(Effect.zipRight(Local.getOrLoad("a", Effect.succeed("old")), Local.get("a"))),
        Option.isSome,
      )
      yield* a.run(Local.remove("a", ...Array.from({ length: 2000 }, (_, i) => String(i).padEnd(150))))
      expect(yield* b.run(Local.get("a"))).toEqual(Option.none())
      yield* eventually(Effect.map(b.isTrusted, (isTrusted) => isTrusted && b.log.length > 1))
      expect(yield* b.run(Local.get("a"))).toEqual(Option.none())
    }),
  )

  it.scopedLive("entries that come back by replication, with no restart, are ignored", () =>
    Effect.gen(function* () {
      const start = startRedis(["--repl-diskless-sync", "no"])
      const [main, spare] = [yield* start, yield* start]
      const [onMain, onSpare] = [yield* cluster(main.url), yield* cluster(spare.url)]
      const copy = ({ redis }: typeof onMain, from: typeof main) =>
        Effect.all([
          redis((client) => client.replicaof("127.0.0.1", from.port)),
          eventually(
            redis((client) => client.info("replication")),
            (info) => info.includes("master_link_status:up"),
          ),
          redis((client) => client.replicaof("NO", "ONE")),
        ])
      const a = yield* onMain.node(brisk)
      yield* eventually(a.run(Effect.zipRight(Words.set("a", "old"), Words.get("a"))), Option.isSome)
      yield* Effect.all([copy(onSpare, main), a.run(Words.remove("a")), copy(onMain, spare)])
      expect(yield* onMain.redis((client) => client.exists(onMain.key('e:words||"a"')))).toBe(1)
      const b = yield* onMain.node(brisk)
      yield* eventually(b.isTrusted)
      expect(yield* b.run(Words.get("a"))).toEqual(Option.none())
    }),
  )
})
