import * as Effect from "effect/Effect"
import * as fs from "node:fs"
import * as path from "node:path"
import { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import { accountFor, handOver } from "./account.js"
import { attempt, poll } from "./attempt.js"
import { command } from "./binaries.js"
import { admitCurrentUser } from "./cluster.js"
import * as Postmaster from "./postmaster.js"

/** PostgreSQL's run-time settings, by name. */
export type Settings = Readonly<Record<string, string | number>>

const defaults: Settings = { listen_addresses: "", log_min_messages: "fatal", log_min_error_statement: "panic" }

/** A socket's path may have about 100 bytes, too few for one inside a checkout. */
const socketFolderPrefix = "/tmp/varve-socket-"

const socketOf = ({ host, port }: Postmaster.Postmaster) => path.join(host, `.s.PGSQL.${port}`)

const removeSocketFolder = (host: string) => {
  if (path.normalize(host).startsWith(socketFolderPrefix)) fs.rmSync(host, { recursive: true, force: true })
}

/** The URL of a database on a running server. */
export const urlOf = ({ host, port }: Postmaster.Postmaster, database = "postgres"): string =>
  `postgresql:///${database}?${new URLSearchParams({ host, port: String(port), user: "postgres" })}`

const living = (data: string) =>
  attempt(`opening ${data}`, () => {
    const found = Postmaster.read(data)
    return found && Postmaster.isAlive(found, data) ? found : undefined
  })

/** Stops a folder's server, if it has one, and waits until its data is on disk. */
export const stop: (data: string) => Effect.Effect<void, EmbeddedDatabaseFailed> = Effect.fnUntraced(function* (data) {
  const server = yield* living(data)
  if (server === undefined) return
  yield* attempt("stopping it", () => process.kill(server.pid, "SIGINT"))
  yield* poll(
    "the server to stop",
    Effect.map(living(data), (now) => now?.pid !== server.pid || undefined),
  )
  yield* attempt("removing its socket", () => removeSocketFolder(server.host))
})

/** Starts a server, and returns once it is ready. Gives its last words if it exits instead. */
const launch = Effect.fnUntraced(function* (data: string, settings: Settings) {
  const start = yield* command("postgres", data)
  const logFile = path.join(data, "server.log")
  const { child, host } = yield* attempt("starting it", async () => {
    admitCurrentUser(data)
    const dead = Postmaster.read(data)
    if (dead && !Postmaster.isAlive(dead, data)) {
      Postmaster.disown(dead, data)
      removeSocketFolder(dead.host)
    }
    const host = fs.mkdtempSync(socketFolderPrefix)
    const account = accountFor(data)
    handOver(host, account)
    const flags = Object.entries({ ...defaults, ...settings, unix_socket_directories: host })
    fs.rmSync(logFile, { force: true })
    const log = fs.openSync(logFile, "a")
    if (account !== undefined) fs.fchownSync(log, account.uid, account.gid)
    const child = start(
      flags.map(([name, value]) => `--${name}=${value}`),
      log,
    )
    fs.closeSync(log)
    child.unref()
    await new Promise((resolve, reject) => child.once("spawn", resolve).once("error", reject))
    return { child, host }
  })
  const hasExited = () => child.exitCode !== null || child.signalCode !== null
  yield* poll(
    "the server to start",
    Effect.map(
      living(data),
      (now) => (now !== undefined && now.pid === child.pid && now.isReady) || hasExited() || undefined,
    ),
  )
  if (!hasExited()) return undefined
  return yield* attempt("reading its log", () => {
    removeSocketFolder(host)
    return fs.readFileSync(logFile, "utf8").trim()
  })
})

/** What a server says when a rival, or a killed server's last backend, still holds the folder. Both pass. */
const contended = /lock file .* (already exists|is empty)|shared memory block .* still in use|^$/

/** The folder's running server: the one that is there, even if its app was killed, or else a new one. */
export const ensure = (
  data: string,
  settings: Settings,
): Effect.Effect<Postmaster.Postmaster, EmbeddedDatabaseFailed> =>
  poll(
    `the server of ${data} to be ready (see server.log there)`,
    Effect.gen(function* () {
      const server = yield* living(data)
      if (server === undefined) {
        const lastWords = yield* launch(data, settings)
        if (lastWords !== undefined && !contended.test(lastWords)) {
          return yield* new EmbeddedDatabaseFailed({ reason: `it exited as it started (${lastWords})` })
        }
      } else if (server.isReady) {
        if (fs.existsSync(socketOf(server))) return server
        // A clean-up of /tmp took the socket, so this server is out of reach for good.
        if ((yield* living(data))?.isReady) yield* stop(data)
      }
      return undefined
    }),
  )
