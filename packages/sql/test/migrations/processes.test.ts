import { expect, it } from "@effect/vitest"
import { eventually } from "@varve/test-support/eventually"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"
import pg from "pg"

/** A copy loads its code and then waits to be sent a URL, so that several can be set off at one moment. */
const startCopy = (env: Record<string, string> = {}) =>
  Effect.tap(startScript(new URL("copy.fixture.ts", import.meta.url), { env }), (copy) => copy.waitFor(/ready/))

const everyStep = ["users 1", "users 2", "posts 2", "users 1 init", "posts 2 init", "posts test"]

const runsIn = (url: string) =>
  Effect.map(query(url, "select step from runs order by id"), (rows) => rows.map(({ step }) => step))

/** An old snapshot keeps a concurrent index from finishing. */
const holdSnapshot = Effect.fnUntraced(function* (url: string) {
  const client = new pg.Client(url)
  yield* Effect.acquireRelease(
    Effect.promise(() => client.connect()),
    () => Effect.promise(() => client.end()),
  )
  yield* Effect.promise(() => client.query("begin isolation level repeatable read; select 1"))
})

// The stock migrator fails here, since every process tries to create its table.
it.scopedLive(
  "five processes that start together on an empty database apply each version once, twenty times over",
  () =>
    Effect.gen(function* () {
      const copies = yield* Effect.replicateEffect(startCopy(), 5)
      for (let round = 1; round <= 20; round++) {
        yield* Effect.gen(function* () {
          const url = yield* freshDatabase
          yield* Effect.forEach(copies, (copy) => copy.send(url))
          const served = yield* Effect.forEach(copies, (copy) => copy.waitFor(new RegExp(`round ${round}: (.*)\n`)))
          expect(served.map((match) => match[1])).toEqual(Array(5).fill("serving with 6 runs"))
          expect(yield* runsIn(url)).toEqual(everyStep)
        }).pipe(Effect.scoped)
      }
      const output = copies.map((copy) => copy.output()).join("")
      expect(output.match(/Updating posts 1/g)).toHaveLength(20)
      expect(output).toContain("Waiting for another process")
    }),
  240_000,
)

it.scopedLive(
  "the next start finishes what was killed in an update, in a concurrent index and in an init",
  () =>
    Effect.gen(function* () {
      const url = yield* freshDatabase
      const [inUpdate, inIndex, inInit, last] = yield* Effect.all([
        startCopy({ STALL_IN: "users 2" }),
        startCopy(),
        startCopy({ STALL_IN: "posts 2 init" }),
        startCopy(),
      ])
      const busyWith = (statement: string) =>
        eventually(
          query(
            url,
            `select from pg_stat_activity where datname = current_database() and wait_event in ('PgSleep', 'virtualxid') and query like '${statement}%'`,
          ),
          (rows) => rows.length === 1,
        )

      yield* Effect.all([inUpdate.send(url), busyWith("select pg_sleep"), inUpdate.kill("SIGKILL")])
      expect(yield* runsIn(url)).toEqual(["users 1"])

      yield* Effect.gen(function* () {
        yield* holdSnapshot(url)
        yield* Effect.all([inIndex.send(url), busyWith("create index"), inIndex.kill("SIGKILL")])
        yield* eventually(
          query(url, "select from pg_stat_progress_create_index where datname = current_database()"),
          (rows) => rows.length === 0,
        )
      }).pipe(Effect.scoped)
      const validity = query(url, "select indisvalid from pg_index where indexrelid = 'runs_step_idx'::regclass")
      expect(yield* validity).toEqual([{ indisvalid: false }])

      yield* Effect.all([inInit.send(url), busyWith("select pg_sleep"), inInit.kill("SIGKILL")])
      expect(yield* runsIn(url)).toEqual(everyStep.slice(0, 4))

      yield* Effect.all([last.send(url), last.waitFor(/serving with 6 runs/)])
      expect(yield* runsIn(url)).toEqual(everyStep)
      expect(yield* validity).toEqual([{ indisvalid: true }])
    }),
  240_000,
)
