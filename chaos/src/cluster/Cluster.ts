import { type Postgres, startPostgres, startReplica } from "@varve/test-support/postgres"
import { type Proxy, startProxy } from "@varve/test-support/proxy"
import { type Redis, startRedis } from "@varve/test-support/redis"
import { Effect, type Scope, ScopedRef } from "effect"
import type { Version } from "../checker/history.js"
import type { NodeSettings } from "../node/messages.js"
import { openJournal } from "./journal.js"
import { type Node, startNode } from "./Node.js"
import { Traffic } from "./Traffic.js"

/** What to run on each node. */
export interface Settings extends Pick<NodeSettings, "lease" | "redisTimeout" | "variant"> {
  readonly script: URL
}

/** A node with its clients. */
export interface Member extends Node {
  /** Lets its calls finish, and stops it with SIGTERM. */
  readonly retire: Effect.Effect<void>
}

/** The place of one node, whose links lead through proxies of its own. */
export interface Seat {
  readonly toRedis: Proxy
  readonly toPostgres: Proxy
  readonly node: Effect.Effect<Member>
  /** Starts a new process in the place of one that has ended. */
  readonly refill: Effect.Effect<void>
}

/** Three nodes under load, and their servers. */
export interface Cluster extends Settings {
  readonly postgres: Postgres
  readonly replica: Postgres
  readonly redis: Redis
  readonly seats: ReadonlyArray<Seat>
  readonly traffic: Traffic
  /** Starts one more node, until the scope closes. */
  readonly join: (settings?: Partial<NodeSettings>) => Effect.Effect<Member, never, Scope.Scope>
  /** What has been committed since this last ran. */
  readonly journal: Effect.Effect<ReadonlyArray<Version>>
  /** What each node, living or not, has logged since this last ran. */
  readonly logs: Effect.Effect<ReadonlyArray<string>>
}

/** Starts everything on loopback. It all ends with the scope. */
export const startCluster: (settings: Settings) => Effect.Effect<Cluster, never, Scope.Scope> = Effect.fnUntraced(
  function* (settings) {
    const { script, ...shared } = settings
    const postgres = yield* startPostgres()
    const journal = yield* openJournal(postgres.url)
    const [replica, redis, traffic] = [yield* startReplica(postgres), yield* startRedis(), new Traffic()]
    const direct = { ...shared, databaseUrl: postgres.url, replicaUrl: replica.url, redisUrl: redis.url }
    const loggedUpTo = new Map<Node, number>()

    const join = Effect.fnUntraced(function* (own: Partial<NodeSettings> = {}) {
      const node = yield* startNode(script, { ...direct, ...own })
      loggedUpTo.set(node, 0)
      const dismiss = yield* traffic.drive(node)
      const retire = Effect.all([dismiss, node.kill("SIGTERM"), node.exited]).pipe(
        Effect.flatMap(([, , code]) =>
          code === 0 ? Effect.void : Effect.dieMessage(`A node ended with ${code}:\n${node.output()}`),
        ),
      )
      return { ...node, retire }
    })

    const seat = Effect.gen(function* () {
      const [toRedis, toPostgres] = [yield* startProxy(redis.url), yield* startProxy(postgres.url)]
      const start = join({ redisUrl: toRedis.url, databaseUrl: toPostgres.url })
      const current = yield* ScopedRef.fromAcquire(start)
      return { toRedis, toPostgres, node: ScopedRef.get(current), refill: ScopedRef.set(current, start) }
    })

    const logs = Effect.sync(() =>
      Array.from(loggedUpTo, ([node, start]) => {
        const all = node.output()
        if (node.isAlive()) loggedUpTo.set(node, all.length)
        else loggedUpTo.delete(node)
        return all.slice(start)
      }),
    )
    const seats = yield* Effect.replicateEffect(seat, 3, { concurrency: "unbounded" })
    return { ...settings, postgres, replica, redis, seats, traffic, join, journal, logs }
  },
)
