// Several processes may use one data folder: an app and its migration script, say. Each holds a shared advisory lock,
// which PostgreSQL frees even after a `kill -9`, and the last one to leave stops the server.
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import * as Cluster from "./cluster.js"
import * as Layout from "./layout.js"
import * as Server from "./server.js"
import * as Session from "./session.js"

const usersLock = "hashtextextended('varve:embedded-users', 0)"

const stopIfUnused = Effect.fnUntraced(function* (data: string, url: string) {
  const session = yield* Session.open(url)
  const [row] = yield* session(`SELECT pg_try_advisory_lock(${usersLock}) AS alone`)
  if (row?.["alone"] === true) yield* Server.stop(data)
}, Effect.scoped)

const join = Effect.fnUntraced(function* (data: string) {
  const url = Server.urlOf(yield* Server.ensure(data, {}))
  const session = yield* Session.open(url)
  yield* session(`SELECT pg_advisory_lock_shared(${usersLock})`)
  yield* Effect.addFinalizer(() =>
    Effect.ignore(session(`SELECT pg_advisory_unlock_shared(${usersLock})`)).pipe(
      Effect.andThen(stopIfUnused(data, url)),
      // The server is gone already, or another process that is leaving got there first.
      Effect.ignoreLogged,
    ),
  )
  return Redacted.make(url)
})

/** A running server whose data stays in the folder. Gives its URL. */
export const persistent: (folder: string) => Effect.Effect<Redacted.Redacted, EmbeddedDatabaseFailed, Scope.Scope> =
  Effect.fnUntraced(function* (folder) {
    const data = yield* Layout.open(folder)
    yield* Cluster.create(data, { durable: true })
    // Joining fails when it meets a server that its last user is stopping; the next try starts a new one.
    return yield* Effect.retry(join(data), { times: 3 })
  }, Effect.uninterruptible)
