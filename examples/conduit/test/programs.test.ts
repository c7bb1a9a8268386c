import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { temporaryFolder } from "@varve/test-support/folder"
import { freshDatabase } from "@varve/test-support/postgres"
import { runScript, startScript } from "@varve/test-support/process"
import { Effect } from "effect"
import { existsSync } from "node:fs"
import { newUser, sessionOn } from "./harness.js"

const program = (name) => new URL(`../src/${name}.ts`, import.meta.url)

const serve = Effect.fnUntraced(function* ({ cwd, env }) {
  const child = yield* startScript(program("main"), { cwd, env: { PORT: "0", ...env } })
  const [, origin] = yield* child.waitFor(/curl (http:\/\/127\.0\.0\.1:\d+)\/api\/articles/)
  return {
    api: sessionOn(TestClient.fromFetch(fetch, origin)),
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

it.scopedLive("in production it needs JWT_SECRET, and has no samples", () =>
  Effect.gen(function* () {
    const env = { NODE_ENV: "production", DATABASE_URL: yield* freshDatabase }
    const refused = yield* runScript(program("main"), { env: { ...env, JWT_SECRET: undefined } })
    expect(refused).toEqual({ code: 1, output: expect.stringContaining("JWT_SECRET") })

    const { api } = yield* serve({ env: { ...env, JWT_SECRET: "a secret" } })
    expect((yield* api.get("/articles")).body).toEqual({ articles: [], articlesCount: 0 })
  }),
)

it.scopedLive("the database commands migrate, report and reset", () =>
  Effect.gen(function* () {
    const env = { DATABASE_URL: yield* freshDatabase }
    const db = (command) => runScript(program("db"), { env, args: [command] })
    const printing = (pattern) => ({ code: 0, output: expect.stringMatching(pattern) })
    expect(yield* db("migrate")).toEqual(printing(/users.*articles.*comments/s))
    expect(yield* db("status")).toEqual(printing(/up to date/i))
    expect(yield* db("reset")).toEqual(printing(/users.*articles.*comments/s))
  }),
)

it.scopedLive("inspect describes the app without a database", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    const { modules, aspects, routes } = JSON.parse(
      (yield* runScript(program("inspect"), { cwd, args: ["--json"] })).output,
    )
    expect(modules.map(({ name }) => name).sort()).toEqual([
      "articles",
      "comments",
      "conduit",
      "profiles",
      "tags",
      "users",
    ])
    expect(modules.find(({ name }) => name === "profiles").services).toMatchObject([
      { name: "conduit/Viewer", lifetime: "context", aspects: [] },
      { name: "conduit/Profiles", lifetime: "shared", aspects: ["audit"] },
    ])
    expect(aspects).toMatchObject([{ name: "audit" }])
    expect(routes.filter(({ path }) => path.startsWith("/api/"))).toHaveLength(19)
    expect(existsSync(`${cwd}/.varve`)).toBe(false)
  }),
)
