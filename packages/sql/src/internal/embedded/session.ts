import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import pg from "pg"
import type { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import { attempt } from "./attempt.js"

/** Runs one statement and gives its rows. */
export type Session = (text: string) => Effect.Effect<ReadonlyArray<Record<string, unknown>>, EmbeddedDatabaseFailed>

/** A connection for looking after the server, apart from any pool. */
export const open = (url: string): Effect.Effect<Session, EmbeddedDatabaseFailed, Scope.Scope> =>
  Effect.acquireRelease(
    attempt("connecting to it", async () => {
      const client = new pg.Client({
        connectionString: url,
        connectionTimeoutMillis: 30_000,
        // PGSSLMODE is meant for other servers.
        ssl: false,
      })
      // A lost connection fails its next statement. With no listener it would also end the process.
      client.on("error", () => {})
      await client.connect()
      return client
    }),
    (client) => Effect.promise(() => client.end()),
  ).pipe(Effect.map((client) => (text) => attempt(text, async () => (await client.query(text)).rows)))

/** Runs one statement on a connection of its own. */
export const once = (url: string, text: string): ReturnType<Session> =>
  Effect.scoped(Effect.flatMap(open(url), (session) => session(text)))
