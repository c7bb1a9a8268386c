import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { eventually } from "@varve/test-support/eventually"
import { freshDatabase, query, startPostgres } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis, startRedis } from "@varve/test-support/redis"
import { Effect, Option } from "effect"
import { randomUUID } from "node:crypto"
import {
  blog,
  brisk,
  fenceOf,
  managed,
  onRedis,
  retitle,
  startNode,
  startProxiedNode,
  staysFresh,
  titleOf,
} from "./harness.js"

const briskMemory = () => Cache.layerMemoryWith(brisk)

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
      yield* Effect.zipRight(first.warm(titleOf(1)), second.run(retitle(1, "new")))
      expect(yield* first.run(titleOf(1))).toBe("new")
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

it.scopedLive("a node keeps its hold while its pool is full", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const node = yield* startNode(url, briskMemory(), { pool: { max: 1 } })
    yield* node.run(node.sql.reserve)
    const before = JSON.stringify((yield* fenceOf(url)).holders)
    const renewed = yield* eventually(fenceOf(url), ({ holders }) => JSON.stringify(holders) !== before)
    expect(Object.keys(renewed.holders as object)).toHaveLength(1)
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

  it.scopedLive("a process without Redis that got there first gives way to those with it", () =>
    Effect.gen(function* () {
      const url = yield* blog()
      const script = yield* startNode(url, briskMemory())
      yield* script.warm(titleOf(1))
      yield* staysFresh(yield* startNode(url, onRedis(brisk)), script)
    }),
  )
})
