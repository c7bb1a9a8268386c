import { SqlClient } from "@effect/sql"
import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Database } from "@varve/sql"
import { temporaryFolder } from "@varve/test-support/folder"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { runScript, startScript } from "@varve/test-support/process"
import { ConfigProvider, Effect, Layer } from "effect"
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs"

const visitor = new URL("visitor.fixture.ts", import.meta.url)

const lockFile = (home) => `${home}/.varve/postgres/postmaster.pid`

const serverOf = (home) => {
  const [pid, , , , socketFolder] = readFileSync(lockFile(home), "utf8").split("\n")
  return { pid: Number(pid), socketFolder, url: `postgresql:///postgres?host=${socketFolder}&user=postgres` }
}

/** A 0700 folder. If a test fails with a server still running there, that is ended too. */
const privateHome = Effect.tap(temporaryFolder, (home) =>
  Effect.addFinalizer(() => Effect.ignore(Effect.try(() => process.kill(serverOf(home).pid, "SIGQUIT")))),
)

const visit = Effect.fnUntraced(function* (cwd) {
  const app = yield* startScript(visitor, { cwd })
  const [, count] = yield* app.waitFor(/visit (\d+)\./)
  return { count: Number(count), end: (signal) => Effect.andThen(app.kill(signal), app.exited) }
})

it.scopedLive(
  "data survives a clean stop, a killed app, a killed server and a lost socket",
  () =>
    Effect.gen(function* () {
      const home = yield* privateHome
      const first = yield* visit(home)
      const { socketFolder } = serverOf(home)
      yield* first.end("SIGINT")
      expect([existsSync(lockFile(home)), existsSync(socketFolder)]).toEqual([false, false])

      const second = yield* visit(home)
      const leftOver = serverOf(home)
      yield* second.end("SIGKILL")
      const third = yield* visit(home)
      expect(serverOf(home).pid).toBe(leftOver.pid)

      yield* third.end("SIGKILL")
      process.kill(leftOver.pid, "SIGKILL")
      // As after a reboot, the dead server's pid now belongs to a stranger.
      writeFileSync(lockFile(home), readFileSync(lockFile(home), "utf8").replace(/^\d+/, String(process.pid)))
      const fourth = yield* visit(home)

      yield* fourth.end("SIGKILL")
      rmSync(serverOf(home).socketFolder, { recursive: true })
      const fifth = yield* visit(home)
      yield* fifth.end("SIGTERM")

      expect([first, second, third, fourth, fifth].map(({ count }) => count)).toEqual([1, 2, 3, 4, 5])
      expect(existsSync(lockFile(home))).toBe(false)
    }),
  180_000,
)

it.scopedLive("apps that start together share one server, and the last to leave stops it", () =>
  Effect.gen(function* () {
    const home = yield* privateHome
    const [one, other] = yield* Effect.all([visit(home), visit(home)], { concurrency: 2 })
    yield* one.end("SIGINT")
    expect(yield* query(serverOf(home).url, "SELECT count(*) FROM visits")).toEqual([{ count: "2" }])
    yield* other.end("SIGINT")
    expect(existsSync(lockFile(home))).toBe(false)
  }),
)

it.scopedLive("it listens only on a socket in a private folder", () =>
  Effect.gen(function* () {
    const home = yield* privateHome
    const app = yield* visit(home)
    const { url, socketFolder } = serverOf(home)
    expect(yield* query(url, "SHOW listen_addresses")).toEqual([{ listen_addresses: "" }])
    expect(statSync(socketFolder).mode & 0o777).toBe(0o700)
    expect(yield* query(url, "SELECT auth_method FROM pg_hba_file_rules WHERE type = 'local'")).toEqual([
      { auth_method: "peer" },
    ])
    yield* app.end("SIGINT")
  }),
)

describe("which server layerConfig uses", () => {
  it.scopedLive("in production, with no URL, it refuses and creates nothing", () =>
    Effect.gen(function* () {
      const cwd = yield* privateHome
      const { code, output } = yield* runScript(visitor, { cwd, env: { NODE_ENV: "production" } })
      expect(output).toMatch(/DATABASE_URL.*production|production.*DATABASE_URL/)
      expect([code, existsSync(`${cwd}/.varve`)]).toEqual([1, false])
    }),
  )

  it.scopedLive("DATABASE_URL, when it is set", () =>
    Effect.gen(function* () {
      const url = yield* freshDatabase
      const rows = yield* Effect.flatMap(SqlClient.SqlClient, (sql) => sql`SELECT current_database() AS name`).pipe(
        Effect.provide(Layer.provide(Database.layerConfig(), Cache.layerNone)),
        Effect.withConfigProvider(ConfigProvider.fromJson({ DATABASE_URL: url })),
      )
      expect(rows).toEqual([{ name: new URL(url).pathname.slice(1) }])
    }),
  )
})
