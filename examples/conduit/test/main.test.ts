import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { temporaryFolder } from "@varve/test-support/folder"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { runScript, startScript } from "@varve/test-support/process"
import { hasRedis, sharedRedisUrl } from "@varve/test-support/redis"
import { restore } from "@varve/test-support/schema"
import { Effect } from "effect"
import { existsSync } from "node:fs"
import { newUser, sessionOn, write } from "./harness.js"

const program = new URL("../src/main.ts", import.meta.url)

const serve = Effect.fnUntraced(function* ({ cwd, env }) {
  const child = yield* startScript(program, { cwd, env: { PORT: "0", ...env } })
  const [, origin] = yield* child.waitFor(/curl (http:\/\/127\.0\.0\.1:\d+)\/api\/articles/)
  const client = TestClient.fromFetch(fetch, origin)
  return {
    client,
    api: sessionOn(client),
    stop: Effect.andThen(child.kill("SIGINT"), child.exited),
  }
})

it.scopedLive("with no settings it serves samples, stops its database on Ctrl-C, and keeps its data", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    const first = yield* serve({ cwd })
    yield* first.api.post("/users", { user: newUser("ada") })
    expect(yield* first.stop).toBe(0)
    expect(existsSync(`${cwd}/.varve/postgres/postmaster.pid`)).toBe(false)

    const second = yield* serve({ cwd })
    const answers = [
      yield* second.api.get("/articles"),
      yield* second.api.post("/users/login", { user: newUser("ada") }),
    ]
    yield* second.stop
    expect(answers).toMatchObject([{ body: { articlesCount: 3 } }, { status: 200 }])
  }),
)

it.scopedLive("it refuses a database that a later release has migrated", () =>
  Effect.gen(function* () {
    const env = { DATABASE_URL: yield* restore(new URL("formats/1.sql", import.meta.url)), PORT: "0" }
    yield* query(env.DATABASE_URL, "insert into _varve.updates values ('users', 99, '')")
    expect(yield* runScript(program, { env })).toEqual({
      code: 1,
      output: expect.stringContaining('"users" at version 99'),
    })
  }),
)

it.scopedLive("in production it needs JWT_SECRET, and has no samples", () =>
  Effect.gen(function* () {
    const env = { NODE_ENV: "production", DATABASE_URL: yield* freshDatabase }
    const refused = yield* runScript(program, { env: { ...env, JWT_SECRET: undefined } })
    expect(refused).toEqual({ code: 1, output: expect.stringContaining("JWT_SECRET") })

    const { api } = yield* serve({ env: { ...env, JWT_SECRET: "a secret" } })
    expect((yield* api.get("/articles")).body).toEqual({ articles: [], articlesCount: 0 })
  }),
)

it.scopedLive.skipIf(!hasRedis)(
  "three processes with one Redis cache what they read, and see each other's writes at once",
  () =>
    Effect.gen(function* () {
      const env = { DATABASE_URL: yield* freshDatabase, REDIS_URL: sharedRedisUrl() }
      const nodes = yield* Effect.replicateEffect(serve({ env }), 3, { concurrency: "unbounded" })
      const { token } = (yield* nodes[0].api.post("/users", { user: newUser("ada") })).body.user
      const sessions = nodes.map(({ client }) => sessionOn(client, token))
      const path = `/articles/${(yield* write(sessions[0])).slug}`
      const bodies = Effect.forEach(sessions, (api) => Effect.map(api.get(path), ({ body }) => body.article.body))

      // Only an answer from the cache can miss a write that is made behind Varve's back.
      const behindItsBack = Effect.suspend(() =>
        query(env.DATABASE_URL, `UPDATE articles SET body = '${Math.random()}'`),
      )
      const allCache = Effect.zipWith(Effect.zipLeft(bodies, behindItsBack), bodies, (a, b) => a.join() === b.join())
      yield* eventually(allCache, (isCached) => isCached)

      for (let round = 0; round < 12; round++) {
        const body = `Draft ${round}`
        yield* sessions[round % 3].put(path, { article: { body } })
        expect(yield* bodies).toEqual([body, body, body])
      }
    }),
)
