import { SqlClient } from "@effect/sql/SqlClient"
import { expect } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Database, Model, Table } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { recordLogs } from "@varve/test-support/logs"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { sharedRedisUrl } from "@varve/test-support/redis"
import { Context, Effect, Exit, Layer, Schema, Scope } from "effect"
import { Database as Service } from "../../src/internal/datasource/tags.js"
import { randomUUID } from "node:crypto"
import type { Result, Statement } from "../../src/internal/execution/Executor.js"

export const Post = Table.make("posts", { title: Schema.String, stars: Schema.Int })
export const Posts = Model.make(Post)

/** The columns that Varve manages. */
export const managed = `id serial primary key, tenant_id text not null default 'default',
  deleted boolean not null default false, created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()`

/** A new database with the posts 1, "first", and 2, "second". */
export const blog = (more = "") =>
  Effect.tap(freshDatabase, (url) =>
    query(
      url,
      `create table posts (${managed}, title text not null, stars int not null default 0);
      insert into posts (title) values ('first'), ('second'); ${more}`,
    ),
  )

/** A lease and a timeout so long that no node loses its trust on a busy machine, and no write may wait one out. */
export const patient = { lease: "2 minutes", timeout: "30 seconds" } as const

/** For tests that do wait for leases to run out. */
export const brisk = { lease: "300 millis", timeout: "300 millis" } as const

export const inMemory = () => Cache.layerMemoryWith(patient)

export const onRedis = (options: Partial<Cache.RedisOptions> = {}) =>
  Cache.layerRedis({ url: sharedRedisUrl(), ...patient, ...options })

/** One copy of an app, whose statements can be counted and held up. */
export const startNode = Effect.fnUntraced(function* (
  url: string,
  cache: Layer.Layer<Cache.Cache, unknown> = inMemory(),
  settings: Database.Settings = {},
) {
  const { log, layer: logging } = recordLogs(({ message }) => message)
  const scope = yield* Effect.acquireRelease(Scope.make(), (scope) => Scope.close(scope, Exit.void))
  const layer = Database.layer({ url, ...settings }).pipe(Layer.provideMerge(cache))
  const services = yield* Effect.orDie(Effect.provide(Layer.buildWithScope(layer, scope), logging))
  const run = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.provide(Effect.provide(effect, services), logging)

  const source = Context.get(services, Service).main
  const { execute } = source
  const statements: Array<string> = []
  let afterNext: ((result: Result) => Effect.Effect<unknown>) | undefined
  Object.assign(source, {
    execute: (statement: Statement) =>
      Effect.suspend(() => {
        const after = afterNext
        afterNext = undefined
        statements.push(statement.text)
        return after ? Effect.tap(execute(statement), after) : execute(statement)
      }),
  })

  /** How many statements an Effect sends. */
  const cost = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
    Effect.suspend(() => {
      const before = statements.length
      return Effect.map(run(effect), () => statements.length - before)
    })

  return {
    run,
    log,
    source,
    cost,
    statements,
    sql: Context.get(services, SqlClient),
    stop: Scope.close(scope, Exit.void),
    /** Repeats a read until it comes from the cache. */
    warm: <A, E, R>(read: Effect.Effect<A, E, R>) => eventually(cost(read), (count) => count === 0),
    /** Starts an Effect, and holds it once its first statement has been answered. `finish` lets it go on. */
    stall: Effect.fnUntraced(function* <A, E, R>(effect: Effect.Effect<A, E, R>) {
      const [answered, released] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
      afterNext = () => Effect.zipRight(answered.open, released.await)
      const fiber = yield* Effect.fork(run(effect))
      yield* answered.await
      return { fiber, finish: Effect.zipRight(released.open, fiber) }
    }),
  }
})

export type Node = Effect.Effect.Success<ReturnType<typeof startNode>>

/** A node that reaches Redis through a proxy. */
export const startProxiedNode = Effect.fnUntraced(function* (
  url: string,
  options: Partial<Cache.RedisOptions> = {},
  settings: Database.Settings = {},
) {
  const proxy = yield* startProxy(options.url?.toString() ?? sharedRedisUrl())
  return { ...(yield* startNode(url, onRedis({ ...options, url: proxy.url }), settings)), proxy }
})

/** The title of a post. */
export const titleOf = (id: number) => Effect.map(Posts.getOrFail({ id }), ({ title }) => title)

/** The titles of all the posts, in order. */
export const titles = Effect.map(Posts.select({ orders: [["id", "asc"]] }), (rows) => rows.map(({ title }) => title))

export const retitle = (id: number, title: string) => Posts.update({ id }, { title })

/** The row of a database's fence. */
export const fenceOf = (url: string) => Effect.map(query(url, "select * from _varve.fence"), ([row]) => row!)

/** A write by `writer` is seen by `reader`, which was serving the old value, and `reader` goes back to caching. */
export const staysFresh = Effect.fnUntraced(function* (reader: Node, writer: Node) {
  const title = randomUUID()
  yield* Effect.zipRight(reader.warm(titleOf(1)), writer.run(retitle(1, title)))
  expect(yield* reader.run(titleOf(1))).toBe(title)
  yield* reader.warm(titleOf(1))
  expect(yield* reader.run(titleOf(1))).toBe(title)
})
