import { Effect } from "effect"
import { Redis } from "ioredis"

/** Uses a connection of its own to a Redis that is up. */
export const withRedis = <A>(url: string, use: (client: Redis) => Promise<A>): Effect.Effect<A> =>
  Effect.acquireUseRelease(
    Effect.sync(() => new Redis(url)),
    (client) => Effect.promise(() => use(client)),
    (client) => Effect.sync(() => client.disconnect()),
  )

/** One of the numbers in `INFO`. */
export const redisStatistic = (url: string, name: string): Effect.Effect<number> =>
  withRedis(url, async (client) => Number(new RegExp(`^${name}:(\\d+)`, "m").exec(await client.info())![1]))
