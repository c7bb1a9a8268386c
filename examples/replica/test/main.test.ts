import { expect, it } from "@effect/vitest"
import { eventually } from "@varve/test-support/eventually"
import { query, startPostgres, startReplica } from "@varve/test-support/postgres"
import { runScript } from "@varve/test-support/process"
import { Effect } from "effect"

it.scoped("sends the user who wrote to the writer, and another to the replica", () =>
  Effect.gen(function* () {
    const primary = yield* startPostgres()
    const replica = yield* startReplica(primary)
    const caughtUp = "select from pg_stat_replication where replay_lsn = pg_current_wal_flush_lsn()"
    yield* eventually(query(primary.url, caughtUp), (rows) => rows.length > 0)

    const env = { DATABASE_URL: primary.url, REPLICA_URL: replica.url }
    const { code, output } = yield* runScript(new URL("../src/main.ts", import.meta.url), { env })

    expect(code, output).toBe(0)
    expect(output.trim().split("\n").slice(-4)).toEqual([
      "A job reads the writer",
      "Ada writes",
      "Ada reads the writer",
      "Bo reads the replica",
    ])
  }),
)
