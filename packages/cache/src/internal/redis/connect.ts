import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Redis, RedisOptions } from "ioredis"

/** Where Redis is, and how long it may take to answer. */
export interface Target {
  readonly url: string
  readonly timeout: number
  readonly tls: RedisOptions["tls"]
}

const [shortestWait, longestWait] = [50, 500]

/**
 * Waits longer after each loss that closely follows another. ioredis's own count starts again at every connection, even
 * one that has to be dropped at once, as when its database or its channels are refused.
 */
const makeBackOff = () => {
  let [wait, lostAt] = [0, -Infinity]
  return () => {
    const now = performance.now()
    wait = now - lostAt > 2 * longestWait ? shortestWait : Math.min(wait + shortestWait, longestWait)
    lostAt = now
    return wait
  }
}

/** A client that has yet to be told to connect. A command is sent at once or never, and never twice. */
export const makeClient = ({ url, timeout, tls }: Target): Effect.Effect<Redis, never, Scope.Scope> =>
  Effect.acquireRelease(
    // An app without Redis needn't spend its start-up loading the client.
    Effect.map(
      Effect.promise(() => import("ioredis")),
      ({ Redis }) =>
        new Redis(url, {
          ...(tls && { tls }),
          lazyConnect: true,
          enableOfflineQueue: false,
          autoResendUnfulfilledCommands: false,
          autoResubscribe: false,
          maxRetriesPerRequest: 0,
          // By default it asks a server that is loading its data again only after up to ten seconds.
          maxLoadingRetryTime: 500,
          // For connecting and subscribing. Scripts have a timeout of their own, which allows for a stalled process.
          commandTimeout: 4 * timeout,
          connectTimeout: 4 * timeout,
          disconnectTimeout: 0,
          retryStrategy: makeBackOff(),
          // After a failover, the name leads to the new primary.
          reconnectOnError: (error) => error.message.includes("READONLY"),
        }),
    ),
    (client) => Effect.sync(() => client.disconnect()),
  )

/** Drops a connection that has gone silent, which may never close by itself. The client then makes another. */
export const reconnect = (client: Redis): void => {
  if (client.status === "ready") client.stream.destroy()
}
