import { SqlClient } from "@effect/sql"
import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Tenant } from "@varve/core"
import { Migrator } from "@varve/sql"
import { freshDatabase } from "@varve/test-support/postgres"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { Effect, FastCheck, type Layer } from "effect"
import pg from "pg"
import { becomesCached, connect } from "../migrations/harness.js"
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

    // The cache is on once a write from outside goes unseen.
    yield* shared.run(Tenant.provide(Users.insert({ name: "probe", score: 0 }), "a"))
    const score = shared.run(Tenant.provide(Users.getOrFail({ id: 1 }), "a")).pipe(Effect.map((user) => user.score))
    const probe = Effect.all([score, shared.outside("update users set score = score + 1"), score])
    const isCached = yield* becomesCached(Effect.map(probe, ([before, , after]) => before === after))

    const play = Effect.fnUntraced(function* (
      steps: ReadonlyArray<typeof step extends FastCheck.Arbitrary<infer S> ? S : never>,
    ) {
      const empty = Effect.flatMap(SqlClient.SqlClient, (sql) => sql.unsafe(`truncate ${tables.join(", ")}`))
      yield* Effect.forEach([shared, alone.a, alone.b], (app) => app.run(empty))
      let rows: Array<{ table: string; row: { id: number } }> = []
      const idIn = (table: string, index: number) => {
        const ids = rows.flatMap((found) => (found.table === table ? found.row.id : []))
        return ids[index % ids.length] ?? 1
      }

      for (const [index, { tenant, call, user, post, word, n }] of steps.entries()) {
        const input = { userId: idIn("users", user), postId: idIn("posts", post), word, n }
        const answer = (app: typeof shared, as: "a" | "b") =>
          calls[call]!({ ...input, otherTenant: as === "a" ? "b" : "a" }).pipe(
            Effect.tap(() => succeeded.add(call)),
            Effect.match({ onSuccess: (result) => comparable(call, result), onFailure: ({ _tag }) => _tag }),
            Tenant.provide(as),
            app.run,
          )
        if (call in reads) {
          // The same read by each tenant in turn, so that the second meets whatever the first left in the cache.
          for (const as of [tenant, tenant === "a" ? "b" : "a", tenant] as const) {
            expect(yield* answer(shared, as), `${call} as ${as}`).toEqual(yield* answer(alone[as], as))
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

    const property = FastCheck.asyncProperty(FastCheck.array(step, { minLength: 80, maxLength: 80 }), (steps) =>
      Effect.runPromise(play(steps)),
    )
    yield* Effect.promise(() => FastCheck.assert(property, { seed, numRuns: 5, endOnFailure: true }))
    expect(Object.keys({ ...reads, ...writes }).filter((call) => !succeeded.has(call))).toEqual([])
    return isCached
  })

it.scopedLive("two tenants never see or change each other's rows, with a memory cache", ({ skip }) =>
  Effect.map(confinesTenants(Cache.layerMemory, 1), (wasCached) => skip(!wasCached, "Passed, but nothing was cached.")),
)

it.scopedLive.skipIf(!hasRedis)(
  "two tenants never see or change each other's rows, with memory and Redis",
  ({ skip }) =>
    Effect.map(confinesTenants(Cache.layerRedis({ url: sharedRedisUrl() }), 2), (wasCached) =>
      skip(!wasCached, "Passed, but nothing was cached."),
    ),
)
