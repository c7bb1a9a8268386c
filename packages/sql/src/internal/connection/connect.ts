import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Redacted from "effect/Redacted"
import type { ClientConfig } from "pg"
import { ConnectionFailed } from "../../DatabaseError.js"
import type { Address } from "./address.js"
import { requireChannelBinding } from "./channelBinding.js"
import { Connection, type ConnectionSettings } from "./Connection.js"
import { Line } from "./Line.js"
import { Link } from "./Link.js"

/** Values travel as text, so the server must write them one way, whatever its own defaults. */
const sessionSetup = "SET DateStyle = ISO; SET bytea_output = hex; SET extra_float_digits = 1"

/** A host with several addresses fails with one error for each, and no message of its own. */
const reasonOf = (cause: unknown): string =>
  cause instanceof AggregateError ? reasonOf(cause.errors[0]) : cause instanceof Error ? cause.message : String(cause)

const open = (
  config: ClientConfig,
  isToWriter: boolean,
  timeoutMillis: number,
  restore: Restore,
): Effect.Effect<Link, unknown> =>
  Effect.suspend(() => {
    const line = new Line({ keepAlive: true, keepAliveInitialDelayMillis: 10_000, ...config })
    const { client } = line
    const link = new Link(line, isToWriter)
    if (config.enableChannelBinding) requireChannelBinding(line)
    const abandon = (reason?: Error) => void line.stream.destroy(reason)
    const limit = config.connectionTimeoutMillis ?? timeoutMillis
    const timer = setTimeout(() => abandon(new Error(`no answer within ${limit} ms`)), limit)
    const logIn = Effect.tryPromise({
      try: () =>
        client
          .connect()
          .then(() => client.query(sessionSetup))
          .then(() => link.open()),
      catch: (cause) => link.loss ?? cause,
    })
    return restore(logIn).pipe(
      Effect.onError(() => Effect.sync(abandon)),
      Effect.ensuring(Effect.sync(() => clearTimeout(timer))),
      Effect.as(link),
    )
  })

/** Opens a connection. Call it uninterruptibly; only the waiting is restored. If it succeeds, the caller must close it. */
export type Connect = (restore: Restore) => Effect.Effect<Connection, ConnectionFailed>

/** The way to open connections to one server. */
export const connector =
  (address: Address, settings: ConnectionSettings, timeoutMillis: number): Connect =>
  (restore) => {
    const config = { fallback_application_name: settings.applicationName, ...Redacted.value(address.config) }
    return open(config, settings.isToWriter, timeoutMillis, restore).pipe(
      Effect.catchIf(
        (cause) => address.tlsIsOptional && /does not support SSL|SSL encryption/.test(reasonOf(cause)),
        () => open({ ...config, ssl: false }, settings.isToWriter, timeoutMillis, restore),
      ),
      Effect.mapBoth({
        onSuccess: (link) => new Connection(link, settings),
        onFailure: (cause) =>
          new ConnectionFailed({
            datasource: settings.datasource,
            endpoint: address.label,
            code: Predicate.hasProperty(cause, "code") ? String(cause.code) : undefined,
            reason: reasonOf(cause),
            cause,
          }),
      }),
    )
  }
