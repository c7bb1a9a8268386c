import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { spawn } from "node:child_process"
import { randomUUID } from "node:crypto"
import { Socket } from "node:net"
import * as path from "node:path"
import { threadId } from "node:worker_threads"
import type { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import { claimFolder } from "./account.js"
import { attempt } from "./attempt.js"
import * as Cluster from "./cluster.js"
import * as Server from "./server.js"
import * as Session from "./session.js"

/** For data that need not survive a power cut. */
export const disposableSettings: Server.Settings = { fsync: "off", full_page_writes: "off", max_connections: 400 }

const reaper = `
read -r _
lock="$1/postgres/postmaster.pid"
if [ -f "$lock" ]; then
  socket=$(sed -n 5p "$lock")
  kill -QUIT "$(sed -n 1p "$lock")"
  for _ in $(seq 100); do [ -f "$lock" ] && sleep 0.1; done
  rmdir "$socket"
fi
rm -rf "$1"`

/** Stops the server in `folder/postgres` and removes the folder when this process ends, however it ends. */
export const removeOnExit = (folder: string): void => {
  // The shell waits on a pipe that only the end of this process closes.
  const child = spawn("/bin/sh", ["-c", reaper, "varve-reaper", folder], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  })
  child.unref()
  if (child.stdin instanceof Socket) child.stdin.unref()
}

/** This process's server. It is found again by its folder's name, and outlives each scope so that the next is quick. */
const ownServer = Effect.gen(function* () {
  const folder = `/tmp/varve-memory-${process.pid}-${threadId}-${Math.trunc(performance.timeOrigin)}`
  yield* attempt(`creating ${folder}`, () => claimFolder(folder, 0o700) && removeOnExit(folder))
  const data = path.join(folder, "postgres")
  yield* Cluster.create(data, { durable: false })
  return Server.urlOf(yield* Server.ensure(data, disposableSettings))
})

/** A test runner with many processes can name one server for them all. */
const serverUrl = Effect.orElse(Config.nonEmptyString("VARVE_TEST_DATABASE_URL"), () => ownServer)

const withDatabase = (url: string, name: string) => url.replace(/^([^/]*\/\/[^/?]*)[^?]*/, `$1/${name}`)

/** A new, empty database on the server at this URL, dropped when the scope closes. Gives its URL. */
export const databaseOn = (server: string): Effect.Effect<string, EmbeddedDatabaseFailed, Scope.Scope> =>
  Effect.suspend(() => {
    const name = `varve_${randomUUID().replaceAll("-", "")}`
    return Effect.acquireRelease(
      Effect.as(Session.once(server, `CREATE DATABASE ${name} TEMPLATE template0`), withDatabase(server, name)),
      () => Effect.ignoreLogged(Session.once(server, `DROP DATABASE ${name} WITH (FORCE)`)),
    )
  })

/** A new, empty database for a test. Gives its URL. */
export const throwaway: Effect.Effect<Redacted.Redacted, EmbeddedDatabaseFailed, Scope.Scope> = serverUrl.pipe(
  Effect.flatMap(databaseOn),
  Effect.map(Redacted.make),
)
