import { describe, expect, it } from "@effect/vitest"
import { eventually } from "@varve/test-support/eventually"
import { query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Effect, Fiber } from "effect"
import { cluster, get, named, pauseReplay, startNode } from "./cluster.js"
import { start } from "./harness.js"
import { metric } from "./metrics.js"

const strict = { replicas: { maxLag: "300 millis" } } as const

const isLeftOut = ([inService]: ReadonlyArray<boolean>) => !inService

describe("a replica", () => {
  it.scoped("that lags past the limit is left out until it has caught up", () =>
    Effect.gen(function* () {
      const { servedBy, sees, note, log, status } = yield* startNode(strict)
      const endpoint = (yield* status).reads[0]!.endpoint
      const lag = metric("varve_sql_replica_lag_seconds", { endpoint })
      const inService = metric("varve_sql_replica_in_service", { endpoint })
      yield* Effect.scoped(
        Effect.gen(function* () {
          yield* Effect.andThen(pauseReplay, note("late"))
          yield* eventually(get(sees("late")))
          yield* eventually(Effect.sync(() => log.some((line) => line.includes("lags past replicas.maxLag"))))
          yield* eventually(Effect.all([lag, inService]), ([seconds, is]) => seconds > 0.3 && is === 0)
        }),
      )
      yield* eventually(get(servedBy), (name) => name === "replica")
      expect(log).toContainEqual(expect.stringContaining("is in service"))
      yield* eventually(Effect.all([lag, inService]), ([seconds, is]) => seconds === 0 && is === 1)
    }),
  )

  it.scoped("that goes down costs no read, and is used again when it is back", () =>
    Effect.gen(function* () {
      const { replica } = yield* cluster
      const proxy = yield* startProxy(replica.url)
      const { sql, servedBy, inService } = yield* startNode({ reads: [named("replica", proxy)] })
      const slow = sql`select name from server, pg_sleep(case when pg_is_in_recovery() then 600 else 0 end)`
      const inFlight = yield* Effect.fork(get(slow))
      yield* eventually(
        query(replica.url, "select from pg_stat_activity where wait_event = 'PgSleep'"),
        (r) => r.length > 0,
      )

      yield* proxy.cut
      expect(yield* Fiber.join(inFlight)).toEqual([{ name: "writer" }])
      expect([yield* inService, yield* get(servedBy)]).toEqual([[false], "writer"])
      yield* proxy.heal
      yield* eventually(get(servedBy), (name) => name === "replica")
    }),
  )

  it.scoped("that stops answering is left out, and the reads that wait for it move to a writer", () =>
    Effect.gen(function* () {
      const proxy = yield* startProxy((yield* cluster).replica.url)
      const { servedBy, inService } = yield* startNode({
        reads: [named("replica", proxy)],
        pool: { max: 1, acquireTimeout: "6 seconds" },
        replicas: { maxLag: "2 seconds" },
      })
      yield* proxy.freeze
      // One has been sent, and the others wait for its connection.
      const waiting = yield* Effect.fork(Effect.replicateEffect(get(servedBy), 3, { concurrency: 3 }))
      yield* eventually(inService, isLeftOut)
      expect(yield* get(servedBy)).toBe("writer")
      expect(yield* Fiber.join(waiting)).toEqual(["writer", "writer", "writer"])
      yield* proxy.heal
    }),
  )

  it.scoped("that is down does not stop start-up", () =>
    Effect.gen(function* () {
      const { primary, replica } = yield* cluster
      const proxy = yield* startProxy(replica.url)
      yield* proxy.cut
      const { sql, log } = yield* start({ url: named("writer", primary), reads: [proxy.url] })
      expect(yield* get(sql`select name from server`)).toEqual([{ name: "writer" }])
      expect(log).toContainEqual(expect.stringContaining("is left out"))
    }),
  )

  // Last, since it ends the replication.
  it.scoped("that was promoted is left out once the writer has moved on", () =>
    Effect.gen(function* () {
      const { primary, replica } = yield* cluster
      const { sees, note } = yield* startNode(strict)
      yield* query(replica.url, "select pg_promote()")
      yield* Effect.andThen(note("after"), query(primary.url, "select pg_switch_wal()"))
      expect(yield* eventually(get(sees("after")))).toBe(true)
    }),
  )
})
