import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Mailbox from "effect/Mailbox"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { escapeIdentifier } from "pg"
import { ConnectionLost, type DatabaseError } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import type { Executor } from "../execution/Executor.js"
import type { Site } from "./Site.js"

const ownConnection = ({ router }: Site) =>
  Effect.uninterruptibleMask((restore) =>
    router.route(Ambient.initial, "fresh", ({ dedicated }) =>
      Effect.acquireRelease(dedicated.acquire(restore), (connection) =>
        Effect.sync(() => dedicated.release(connection)),
      ),
    ),
  )

/** Subscribes to a channel. The stream ends with the scope, and fails with the connection. */
export const listen: (
  site: Site,
  channel: string,
) => Effect.Effect<Stream.Stream<string, ConnectionLost>, DatabaseError, Scope.Scope> = Effect.fnUntraced(
  function* (site, channel) {
    const connection = yield* ownConnection(site)
    const payloads = yield* Effect.acquireRelease(Mailbox.make<string, ConnectionLost>(), ({ end }) => end)
    connection.link.subscribe(
      (payload) => payloads.unsafeOffer(payload),
      (cause) =>
        payloads.unsafeDone(Exit.fail(new ConnectionLost({ datasource: site.name, reason: cause.message, cause }))),
    )
    yield* connection.run(command(`LISTEN ${escapeIdentifier(channel)}`))
    return Mailbox.toStream(payloads)
  },
)

/** `NOTIFY` takes no bound values, so this calls the function. */
export const notify = (
  executor: Pick<Executor, "execute">,
  channel: string,
  payload: string,
): Effect.Effect<void, DatabaseError> =>
  Effect.asVoid(executor.execute({ text: "SELECT pg_notify($1, $2)", values: [channel, payload], access: "fresh" }))
