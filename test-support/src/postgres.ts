import { Effect, type Scope } from "effect"
import { createHash, createHmac, pbkdf2Sync, randomBytes, randomUUID } from "node:crypto"
import { cpSync, writeFileSync } from "node:fs"
import * as Cluster from "../../packages/sql/src/internal/embedded/cluster.js"
import * as Server from "../../packages/sql/src/internal/embedded/server.js"
import * as Session from "../../packages/sql/src/internal/embedded/session.js"
import { databaseOn, disposableSettings, removeOnExit } from "../../packages/sql/src/internal/embedded/throwaway.js"
import { temporaryFolder } from "./folder.js"
import { freePort } from "./port.js"

/** A PostgreSQL on a loopback port, with a password. It keeps its port and data when it is stopped and started. */
export interface Postgres {
  readonly url: string
  readonly port: number
  readonly data: string
  readonly stop: Effect.Effect<void>
  readonly start: Effect.Effect<void>
}

/** Runs a statement on a connection of its own, outside Varve, and gives its rows. */
export const query = (url: string, text: string): Effect.Effect<ReadonlyArray<Record<string, unknown>>> =>
  Effect.orDie(Session.once(url, text))

/** The URL of a new database on the server that the whole test run shares. */
export const freshDatabase: Effect.Effect<string, never, Scope.Scope> = Effect.suspend(() =>
  Effect.orDie(databaseOn(process.env["VARVE_TEST_DATABASE_URL"]!)),
)

const serve = Effect.fnUntraced(function* (
  password: string,
  settings: Server.Settings,
  fill: (data: string) => Effect.Effect<void, unknown>,
) {
  const folder = yield* temporaryFolder
  removeOnExit(folder)
  const [data, port] = [`${folder}/postgres`, yield* freePort]
  yield* fill(data)
  const ensure = Server.ensure(data, { ...disposableSettings, ...settings, listen_addresses: "127.0.0.1", port })
  const stop = Effect.orDie(Server.stop(data))
  const socketUrl = Server.urlOf(yield* Effect.acquireRelease(ensure, () => stop))
  const url = `postgresql://postgres:${password}@127.0.0.1:${port}/postgres`
  return { url, socketUrl, port, data, stop, start: Effect.asVoid(Effect.orDie(ensure)) }
}, Effect.orDie)

/** A SCRAM secret of one iteration, since tests open thousands of connections. PostgreSQL 15 has no setting for that. */
const quickSecret = (password: string): string => {
  const salt = randomBytes(16)
  const salted = pbkdf2Sync(password, salt, 1, 32, "sha256")
  const key = (name: string) => createHmac("sha256", salted).update(name).digest()
  const stored = createHash("sha256").update(key("Client Key")).digest("base64")
  return `SCRAM-SHA-256$1:${salt.toString("base64")}$${stored}:${key("Server Key").toString("base64")}`
}

/** A server of the test's own, to stop, restart or replicate. */
export const startPostgres: (settings?: Server.Settings) => Effect.Effect<Postgres, never, Scope.Scope> =
  Effect.fnUntraced(function* (settings = {}) {
    const password = randomUUID()
    const server = yield* serve(password, settings, (data) => Cluster.create(data, { durable: false }))
    yield* query(server.socketUrl, `ALTER ROLE postgres PASSWORD '${quickSecret(password)}'`)
    return server
  })

/** A streaming replica. The primary is stopped for a moment to be copied, so call this before connecting to it. */
export const startReplica = (primary: Postgres): Effect.Effect<Postgres, never, Scope.Scope> =>
  serve(
    new URL(primary.url).password,
    { primary_conninfo: primary.url, wal_retrieve_retry_interval: "100ms" },
    (data) =>
      Effect.gen(function* () {
        yield* primary.stop
        cpSync(primary.data, data, { recursive: true })
        writeFileSync(`${data}/standby.signal`, "")
        yield* primary.start
      }),
  )
