import { SqlClient } from "@effect/sql"
import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Migrator } from "@varve/sql"
import { freshDatabase } from "@varve/test-support/postgres"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { Effect, FastCheck, type Layer } from "effect"
import { isDeepStrictEqual } from "node:util"
import pg from "pg"
import { connect, settles } from "../migrations/harness.js"
import { forgeries, reads, schema, Users, writes } from "./calls.js"

const calls = { ...reads, ...writes, ...forgeries }
const tables = ["users", "posts", "tags", "post_tags"]

const step = FastCheck.record({
  tenant: FastCheck.constantFrom("a" as const, "b" as const),
  call: FastCheck.oneof(
    { weight: 2, arbitrary: FastCheck.constantFrom("insertUser", "insertPost", "upsertByNaturalKey", "link") },
    { weight: 7, arbitrary: FastCheck.constantFrom(...Object.keys(calls)) },
  ),
  user: FastCheck.nat(50),
  post: FastCheck.nat(50),
  word: FastCheck.constantFrom("x", "y", "z"),
  n: FastCheck.nat(3),
})

type Step = typeof step extends FastCheck.Arbitrary<infer S> ? S : never

/** Gives each tenant rows in every table, linked, so that there is something to leak from the first random call on. */
const opening = (["a", "b"] as const).flatMap((tenant, index) =>
  ["insertUser", "upsertByNaturalKey", "insertPost", "link"].map((call): Step => ({
    tenant,
    call,
    user: index,
    post: index,
    word: "x",
    n: index,
  })),
)

/** The first run makes every call once, as one tenant with the other's ids, so that none is left to chance. */
const everyCall = Object.keys(calls).map((call): Step => ({ tenant: "a", call, user: 1, post: 1, word: "x", n: 1 }))

/** An app, and a connection beside it that the cache knows nothing of. */
const open = Effect.fnUntraced(function* (cache?: Layer.Layer<Cache.Cache, unknown>) {
  const app = yield* connect(yield* freshDatabase, { tenants: { ids: ["a", "b"] } }, cache)
  yield* app.run(Migrator.run([schema]))
  const client = new pg.Client(app.url)
  yield* Effect.acquireRelease(
    Effect.promise(() => client.connect()),
    () => Effect.promise(() => client.end()),
  )
  const outside = (text: string) => Effect.promise(async () => (await client.query(text)).rows)
  const rowsOf = (table: string) =>
    `select tenant_id as tenant, '${table}' as table, to_jsonb(${table}) - 'created_at' - 'updated_at' as row from ${table}`
  return { ...app, outside, rows: outside(`${tables.map(rowsOf).join(" union all ")} order by 1, 2, 3`) }
})

/** A result without what two databases may fairly disagree on: the time, and the order in which a write met its rows. */
const comparable = (call: string, result: unknown): unknown => {
  const plain = JSON.parse(
    JSON.stringify(result, (key, value) => (/^(created|updated)At$/.test(key) ? undefined : value)),
  )
  return call in writes && Array.isArray(plain) ? plain.map((row) => JSON.stringify(row)).sort() : plain
}

/**
 * Each tenant's calls also run, uncached, on a database where that tenant is alone. If every answer and every row is
 * the same in both, then the other tenant has been neither seen nor changed.
 */
const confinesTenants = (cache: Layer.Layer<Cache.Cache, unknown>, seed: number) =>
  Effect.gen(function* () {
    const shared = yield* open(cache)
    const alone = { a: yield* open(), b: yield* open() }
    const succeeded = new Set<string>()
    const couldLeak = new Set<string>()

    // The cache is on once a write from outside goes unseen.
    yield* shared.run(Tenant.provide(Users.insert({ name: "probe", score: 0 }), "a"))
    const score = shared.run(Tenant.provide(Users.getOrFail({ id: 1 }), "a")).pipe(Effect.map((user) => user.score))
    const probe = Effect.all([score, shared.outside("update users set score = score + 1"), score])
    yield* settles(
      cache,
      Effect.map(probe, ([before, , after]) => before === after),
    )

    const play = Effect.fnUntraced(function* (steps: ReadonlyArray<Step>) {
      const empty = Effect.flatMap(SqlClient.SqlClient, (sql) => sql.unsafe(`truncate ${tables.join(", ")}`))
      yield* Effect.forEach([shared, alone.a, alone.b], (app) => app.run(empty))
      let rows: Array<{ table: string; row: { id: number } }> = []
      const idIn = (table: string, index: number) => {
        const ids = rows.flatMap((found) => (found.table === table ? found.row.id : []))
        return ids[index % ids.length] ?? 1
      }

      for (const [index, { tenant, call, user, post, word, n }] of steps.entries()) {
        const input = { userId: idIn("users", user), postId: idIn("posts", post), word, n }
        const answer = (app: typeof shared, as: "a" | "b", confine = Tenant.provide(as)) =>
          calls[call]!({ ...input, otherTenant: as === "a" ? "b" : "a" }).pipe(
            Effect.tap(() => succeeded.add(call)),
            Effect.match({ onSuccess: (result) => comparable(call, result), onFailure: ({ _tag }) => _tag }),
            confine,
            app.run,
          )
        if (call in reads) {
          // The same read by each tenant in turn, so that the second meets whatever the first left in the cache.
          for (const as of [tenant, tenant === "a" ? "b" : "a", tenant] as const) {
            expect(yield* answer(shared, as), `${call} as ${as}`).toEqual(yield* answer(alone[as], as))
          }
          if (!couldLeak.has(call)) {
            const [own, all] = [yield* answer(shared, tenant), yield* answer(shared, tenant, Tenant.acrossAll)]
            if (!isDeepStrictEqual(own, all)) couldLeak.add(call)
          }
          continue
        }
        const sameIds = `select setval('users_id_seq', ${index * 2 + 1}), setval('posts_id_seq', ${index * 2 + 1})`
        yield* Effect.forEach([shared, alone[tenant]], (app) => app.outside(sameIds))
        expect(yield* answer(shared, tenant), call).toEqual(yield* answer(alone[tenant], tenant))
        rows = yield* shared.rows
        const expected = yield* Effect.forEach(["a", "b"] as const, (id) =>
          Effect.map(alone[id].rows, (own) => own.map((row) => ({ ...row, tenant: id }))),
        )
        expect(rows, `the rows after ${call}`).toEqual(expected.flat())
      }
    })

    const property = FastCheck.asyncProperty(FastCheck.array(step, { minLength: 60, maxLength: 60 }), (steps) =>
      Effect.runPromise(play([...opening, ...steps])),
    )
    yield* Effect.promise(() =>
      FastCheck.assert(property, { seed, examples: [[everyCall]], numRuns: 4, endOnFailure: true }),
    )
    expect(Object.keys({ ...reads, ...writes }).filter((call) => !succeeded.has(call))).toEqual([])
    // Each read met data on which lifting the confinement changes its answer, so none passed for want of rows.
    expect(Object.keys(reads).filter((call) => !couldLeak.has(call))).toEqual([])
  })

describe("two tenants never see or change each other's rows", { timeout: 240_000 }, () => {
  it.scopedLive("with no cache", () => confinesTenants(Cache.layerNone, 1))

  it.scopedLive("with a memory cache", () => confinesTenants(Cache.layerMemory, 1))

  it.scopedLive.skipIf(!hasRedis)("with memory and Redis", () =>
    confinesTenants(Cache.layerRedis({ url: sharedRedisUrl() }), 2),
  )
})
