import { describe, expect, it } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { eventually } from "@varve/test-support/eventually"
import { Effect, Either, Exit, Fiber, Stream } from "effect"
import { errorOf, proxiedApp, withApp } from "./harness.js"

const single = { pool: { max: 1 } }

describe("a pool", () => {
  it.effect(
    "opens no more than its size, and serves waiters in their order",
    withApp(function* ({ sql, note, notes }) {
      const backends = yield* Effect.replicateEffect(sql`select pg_backend_pid()`.values, 20, { concurrency: 20 })
      expect(new Set(backends.flat(2)).size).toBe(1)
      const names = [..."abcdefgh"]
      yield* Effect.forEach(names, note, { concurrency: "unbounded" })
      expect(yield* notes).toEqual(names)
    }, single),
  )

  it.effect(
    "fails a wait at its acquire timeout, by the real clock",
    withApp(
      function* ({ note }) {
        yield* Transaction.begin()
        expect(yield* errorOf(note("a"))).toMatchObject({ _tag: "PoolExhausted", size: 1, deadlocked: false })
      },
      { pool: { max: 1, acquireTimeout: "1 second" } },
    ),
  )

  it.effect(
    "closes connections that stay idle",
    withApp(
      function* ({ note, status, activity }) {
        yield* note("a")
        yield* eventually(activity("application_name = 'varve'"), (pids) => pids.length === 0)
        expect((yield* status).writes).toMatchObject([{ busy: 0, idle: 0 }])
        yield* note("b")
      },
      { pool: { idleTimeout: "50 millis" } },
    ),
  )

  it.effect(
    "that is full of transactions asking for REQUIRES_NEW fails one, explains, and lets the rest finish",
    withApp(
      function* ({ note, notes }) {
        let begun = 0
        const allBegun = yield* Effect.makeLatch()
        const work = (name: string) =>
          Effect.suspend(() => (++begun === 3 ? allBegun.open : allBegun.await)).pipe(
            Effect.andThen(Transaction.run(note(name), { propagation: "REQUIRES_NEW" })),
            Transaction.run(),
            Effect.either,
          )
        const errors = (yield* Effect.forEach(["a", "b", "c"], work, { concurrency: 3 })).filter(Either.isLeft)
        expect(errors).toMatchObject([{ left: { _tag: "PoolExhausted", deadlocked: true } }])
        expect(errors[0]!.left.message).toContain("REQUIRES_NEW")
        expect(yield* notes).toHaveLength(2)
      },
      { pool: { max: 3, acquireTimeout: "1 hour" } },
    ),
  )

  it.effect(
    "replaces an idle connection that the server has ended",
    withApp(function* ({ sql, status, column }) {
      const pid = (yield* sql`select pg_backend_pid()`.values).flat()[0]
      yield* column(`select pg_terminate_backend(${pid})`)
      yield* eventually(status, ({ writes }) => writes[0]!.idle === 0)
      expect(yield* sql`select pg_backend_pid()`.values).not.toEqual([[pid]])
    }, single),
  )
})

describe("interruption", () => {
  it.effect(
    "cancels a query on the server though the pool is full, and keeps its connection",
    withApp(function* ({ sql, waitingFor, activity }) {
      const fiber = yield* Effect.fork(sql`select pg_sleep(600)`)
      const sleeping = yield* waitingFor("PgSleep")
      yield* Fiber.interrupt(fiber)
      expect(yield* activity("wait_event = 'PgSleep'")).toEqual([])
      expect(yield* sql`select pg_backend_pid()`.values).toEqual([sleeping])
    }, single),
  )

  it.effect(
    "never cancels the statement that comes next",
    withApp(function* ({ sql }) {
      for (let round = 0; round < 20; round++) {
        const fiber = yield* Effect.fork(sql`select ${round}::int`)
        yield* Effect.yieldNow()
        yield* Fiber.interrupt(fiber)
        expect(yield* sql`select ${round}::int from pg_sleep(0.005)`.values).toEqual([[round]])
      }
    }, single),
  )

  it.effect(
    "ends a wait for a connection of any kind, and leaks nothing",
    withApp(function* ({ sql, note, notes, busy }) {
      const holder = yield* Transaction.begin()
      const waits: ReadonlyArray<Effect.Effect<unknown, unknown, never>> = [
        note("lost"),
        Effect.scoped(sql.reserve),
        sql.withTransaction(note("lost")),
        Stream.runDrain(sql`select 1`.stream),
      ]
      for (const wait of waits) {
        const fiber = yield* Effect.fork(wait)
        yield* eventually(Fiber.status(fiber), ({ _tag }) => _tag === "Suspended")
        expect(Exit.isInterrupted(yield* Fiber.interrupt(fiber))).toBe(true)
      }
      yield* holder.rollback
      expect(yield* busy).toBe(0)
      yield* note("kept")
      expect(yield* notes).toEqual(["kept"])
    }, single),
  )

  it.effect(
    "leaks nothing at any step of connecting, beginning, working or committing",
    withApp(function* ({ sql, busy, status, activity }) {
      let finished = 0
      for (let steps = 0; finished < 3; steps += 1 + (steps >> 2)) {
        // A connection that comes back in a transaction is closed, so that this round has to open one.
        yield* Effect.ignore(sql`begin`)
        const work = Transaction.run(sql`select ${steps}::int`)
        const fiber = yield* Effect.fork(Effect.withMaxOpsBeforeYield(work, 10))
        for (let step = 0; step < steps; step++) yield* Effect.promise(() => new Promise(setImmediate))
        if (Exit.isSuccess(yield* Fiber.interrupt(fiber))) finished++
        expect(yield* busy).toBe(0)
      }
      const { idle } = (yield* status).writes[0]!
      yield* eventually(activity("application_name = 'varve'"), (pids) => pids.length === idle)
    }, single),
  )
})

describe("statementTimeout", () => {
  it.effect(
    "cancels a slow statement with a typed error",
    withApp(
      function* ({ sql, activity }) {
        expect((yield* errorOf(sql`select pg_sleep(600)`))._tag).toBe("StatementTimeout")
        expect(yield* activity("wait_event = 'PgSleep'")).toEqual([])
      },
      { statementTimeout: "100 millis" },
    ),
  )

  it.scoped("also ends a statement whose server has stopped answering", () =>
    Effect.gen(function* () {
      const { sql, proxy, busy } = yield* proxiedApp({ statementTimeout: "100 millis" })
      yield* proxy.freeze
      expect((yield* errorOf(sql`select 1`)).message).toContain("did not answer within statementTimeout")
      expect(yield* busy).toBe(0)
      yield* proxy.heal
    }),
  )
})
