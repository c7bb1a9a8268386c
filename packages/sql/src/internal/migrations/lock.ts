import * as RealTime from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import type { DatabaseError } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import type { Reserved, Source } from "../datasource/Source.js"

/** "varvemig" in ASCII. Every release must use this key, or two of them could migrate at once. */
const lockKey = 0x76617276656d6967n

/** SQL that has the server end a statement whose process is gone. A server on Windows can't, and refuses the setting. */
export const watchClient = (scope: "local" | "session"): string =>
  `do 'begin set ${scope} client_connection_check_interval = 1000; exception when invalid_parameter_value then null; end'`

/**
 * The server has to notice a killed process even in the middle of a statement, and must not end a slow or a quiet one.
 * The limits are found in the catalog, since PostgreSQL has `transaction_timeout` only from 17.
 */
const sessionSettings = `
  select set_config(name, '0', false) from pg_settings where name in (
    'statement_timeout', 'transaction_timeout', 'lock_timeout', 'idle_session_timeout', 'idle_in_transaction_session_timeout');
  ${watchClient("session")}`

/**
 * Takes a datasource's migration lock until the scope closes, and gives the one connection that holds it. What runs
 * on that connection can't outlive the lock, whether the process is killed or the connection is lost.
 *
 * It polls. A session that blocked in `pg_advisory_lock` would hold a snapshot, which the holder's
 * `CREATE INDEX CONCURRENTLY` would wait for: a deadlock.
 */
export const lock: (source: Source) => Effect.Effect<Reserved, DatabaseError, Scope.Scope> = Effect.fnUntraced(
  function* (source) {
    const session = yield* source.session
    yield* session.execute(command(sessionSettings))
    const attempt = Effect.map(
      session.execute(command(`select pg_try_advisory_lock(${lockKey})`)),
      ({ rows }) => rows[0]?.[0] === "t",
    )
    if (!(yield* attempt)) {
      yield* Effect.logInfo(`Waiting for another process to finish migrating "${source.name}"`)
      while (!(yield* attempt)) yield* RealTime.pause(100)
    }
    // Closing the connection frees the lock too, but a moment later, when this process may be asking for it again.
    yield* Effect.addFinalizer((exit) =>
      Exit.isInterrupted(exit)
        ? Effect.void
        : Effect.ignore(session.execute(command(`select pg_advisory_unlock(${lockKey})`))),
    )
    return session
  },
)
