import { describe, expect, it } from "@effect/vitest"
import { Cache, NamedCache } from "@varve/cache"
import { eventually } from "@varve/test-support/eventually"
import { freshDatabase, query, startPostgres } from "@varve/test-support/postgres"
import { runScript } from "@varve/test-support/process"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis, sharedRedisUrl, startRedis } from "@varve/test-support/redis"
import { Effect, Option, Schema } from "effect"
import { Redis } from "ioredis"
import { randomUUID } from "node:crypto"
import { blog, brisk, managed, type Node, onRedis, retitle, startNode, startProxiedNode, titleOf } from "./harness.js"

const briskMemory = () => Cache.layerMemoryWith(brisk)
const fenceOf = (url: string) => Effect.map(query(url, "select * from _varve.fence"), ([row]) => row!)

/** A write by `writer` is seen by `reader`, which was serving the old value, and `reader` goes back to caching. */
const staysFresh = Effect.fnUntraced(function* (reader: Node, writer: Node) {
  const title = randomUUID()
  yield* Effect.zipRight(reader.warm(titleOf(1)), writer.run(retitle(1, title)))
  expect(yield* reader.run(titleOf(1))).toBe(title)
  yield* reader.warm(titleOf(1))
  expect(yield* reader.run(titleOf(1))).toBe(title)
})

it.scopedLive("of five processes that start at once on an empty database, one owns the fence", () =>
  Effect.gen(function* () {
    const url = yield* freshDatabase
    const nodes = yield* Effect.replicateEffect(startNode(url), 5, { concurrency: 5 })
    yield* query(
      url,
      `create table posts (${managed}, title text, stars int); insert into posts (title, stars) values ('a', 0)`,
    )
    const costs = yield* Effect.forEach(nodes, (node) => node.cost(Effect.replicateEffect(titleOf(1), 2)))
    expect(costs.sort()).toEqual([1, 2, 2, 2, 2])
  }),
)

it.scopedLive(
  "a second memory-only process says once why it doesn't cache, leaves the first fresh, and succeeds it",
  () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const first = yield* startNode(url, Cache.layerMemory)
      const second = yield* startNode(url, briskMemory())
      yield* staysFresh(first, second)
      expect(second.log).toEqual([expect.stringContaining("Caching is off in this process")])
      const { epoch } = yield* fenceOf(url)
      yield* Effect.zipRight(first.stop, second.warm(titleOf(1)))
      expect((yield* fenceOf(url)).epoch).not.toBe(epoch)
    }),
)

it.scopedLive("a clean stop gives the fence up at once, and losing the connection to it doesn't", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const first = yield* startNode(url)
    yield* query(
      url,
      "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()",
    )
    const early = yield* startNode(url)
    expect(yield* early.cost(Effect.replicateEffect(titleOf(1), 2))).toBe(2)
    yield* first.stop
    expect(yield* (yield* startNode(url)).cost(Effect.replicateEffect(titleOf(1), 2))).toBe(1)
  }),
)

it.scopedLive("an owner that can't reach the fence loses it, and serves nothing that its successor has changed", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const proxy = yield* startProxy(url)
    const first = yield* startNode(proxy.url, briskMemory())
    yield* first.warm(titleOf(1))
    yield* proxy.tap((chunk, _, link) => void (chunk.includes("_varve.fence") && link.freeze()))
    const second = yield* startNode(url, briskMemory())
    yield* Effect.zipRight(second.warm(titleOf(1)), second.run(retitle(1, "new")))
    expect(yield* first.run(titleOf(1))).toBe("new")
    yield* proxy.heal
  }),
)

it.scopedLive("processes without a cache own the fence together, and so never raise it", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const nodes = yield* Effect.replicateEffect(startNode(url, Cache.layerNone), 2)
    for (const node of nodes) yield* node.run(retitle(1, "new"))
    expect(yield* fenceOf(url)).toMatchObject({ owner: expect.stringMatching(/^no cache/), suspended_until: -Infinity })
  }),
)

it.scopedLive("a restart of PostgreSQL, which may have lost commits, ends every entry", () =>
  Effect.gen(function* () {
    const server = yield* startPostgres()
    yield* query(
      server.url,
      `create table posts (${managed}, title text, stars int); insert into posts (title, stars) values ('lost', 0)`,
    )
    const node = yield* startNode(server.url, Cache.layerMemoryWith({ lease: "10 seconds" }))
    yield* Effect.all([
      node.warm(titleOf(1)),
      query(server.url, "update posts set title = 'restored'"),
      server.stop,
      server.start,
    ])
    yield* eventually(Effect.option(node.run(titleOf(1))), Option.contains("restored"))
  }),
)

it.scopedLive("a user who may not write the fence starts, uncached, and is told why", () =>
  Effect.gen(function* () {
    const role = `reader_${randomUUID().slice(0, 8)}`
    const url = new URL(yield* blog(`create role ${role} login password 'x'; grant select on posts to ${role}`))
    const node = yield* startNode(Object.assign(url, { username: role, password: "x" }).href)
    expect(yield* node.cost(Effect.replicateEffect(titleOf(1), 2))).toBe(2)
    expect(node.log).toEqual([expect.stringContaining("_varve.fence")])
  }),
)

describe.skipIf(!hasRedis)("on Redis", () => {
  it.scopedLive("a script without Redis, or with another Redis, namespace or lease, leaves the nodes fresh", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const node = yield* startNode(url, onRedis(brisk))
      const other = (yield* startRedis()).url
      const strangers = [
        Cache.layerNone,
        onRedis({ ...brisk, url: other }),
        onRedis({ ...brisk, namespace: "other" }),
        onRedis({ lease: 200 }),
      ]
      for (const cache of strangers) {
        yield* node.warm(titleOf(1))
        const script = yield* startNode(url, cache)
        const title = randomUUID()
        yield* Effect.zipRight(script.run(retitle(1, title)), script.stop)
        expect(yield* node.run(titleOf(1))).toBe(title)
      }
    }),
  )

  it.scopedLive("two URLs of one Redis are one owner, whose first write needn't wait out the new registry", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const [direct, proxied] = [yield* startNode(url, onRedis()), yield* startProxiedNode(url)]
      yield* Effect.zipRight(staysFresh(direct, proxied), staysFresh(proxied, direct))
      expect(yield* fenceOf(url)).toMatchObject({ suspended_until: -Infinity })
      // One node's goodbye doesn't let a stranger in while another still serves.
      yield* direct.stop
      expect(yield* (yield* startNode(url)).cost(Effect.replicateEffect(titleOf(1), 2))).toBe(2)
    }),
  )

  it.scopedLive.each(["cut", "freeze"] as const)(
    "a writer whose link to Redis is %s leaves models and named caches fresh",
    (fault) =>
      Effect.gen(function* () {
        const [url, options] = [yield* blog(), { ...brisk, namespace: randomUUID() }]
        const [reader, writer] = [yield* startNode(url, onRedis(options)), yield* startProxiedNode(url, options)]
        const Words = NamedCache.make("words", { key: Schema.String, value: Schema.String })
        yield* Effect.zipRight(writer.proxy[fault], staysFresh(reader, writer))
        yield* eventually(
          reader.run(Effect.zipRight(Words.getOrLoad("a", Effect.succeed("old")), Words.get("a"))),
          Option.isSome,
        )
        yield* writer.run(Words.remove("a"))
        expect(yield* reader.run(Words.get("a"))).toEqual(Option.none())
        yield* Effect.zipRight(writer.proxy.heal, staysFresh(writer, reader))
      }),
  )

  it.scopedLive(
    "a writer raises the fence before it commits, and its later writes neither raise it again nor wait",
    () =>
      Effect.gen(function* () {
        const url = yield* blog()
        const writer = yield* startProxiedNode(url, { consistency: "bounded" })
        yield* writer.proxy.cut
        const { finish } = yield* writer.stall(retitle(1, "one"))
        const raised = yield* fenceOf(url)
        expect(raised.suspended_until).toBeInstanceOf(Date)
        yield* Effect.zipRight(finish, writer.run(retitle(1, "two")))
        expect([(yield* fenceOf(url)).epoch, yield* writer.run(titleOf(1))]).toEqual([raised.epoch, "two"])
      }),
  )

  it.scopedLive("nodes start while Redis is down, and cache again after it has restarted", () =>
    Effect.gen(function* () {
      const [url, redis] = [yield* blog(), yield* startRedis()]
      const start = startNode(url, onRedis({ ...brisk, url: redis.url }))
      const a = yield* start
      yield* Effect.zipRight(a.warm(titleOf(1)), redis.kill)
      const b = yield* start
      yield* b.run(retitle(1, "meanwhile"))
      expect(yield* a.run(titleOf(1))).toBe("meanwhile")
      yield* Effect.zipRight(redis.start, staysFresh(a, b))
    }),
  )

  it.scopedLive("the tables of a node that dies between its commit and its invalidation are cleared, twice", () =>
    Effect.gen(function* () {
      const [url, namespace] = [yield* blog(), randomUUID()]
      const listener = yield* Effect.acquireRelease(
        Effect.sync(() => new Redis(sharedRedisUrl())),
        (client) => Effect.sync(() => client.disconnect()),
      )
      const clearings: Array<string> = []
      listener.on("pmessage", (_, __, message) => void (message.startsWith("I  0") && clearings.push(message)))
      yield* Effect.promise(() => listener.psubscribe(`${namespace}:*`))
      const reader = yield* startNode(url, onRedis({ namespace, lease: "1 second" }))
      yield* reader.warm(titleOf(1))
      const ended = yield* runScript(new URL("dying.fixture.ts", import.meta.url), {
        args: [url, sharedRedisUrl(), namespace],
      })
      expect(ended).toMatchObject({ code: "SIGKILL" })
      yield* eventually(reader.run(titleOf(1)), (title) => title === "last words")
      yield* eventually(Effect.sync(() => clearings.length >= 2))
      expect(clearings.at(-1)).toMatch(/public\.posts|"all"/)
    }),
  )
})
