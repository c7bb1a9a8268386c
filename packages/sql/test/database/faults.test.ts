import { describe, expect, it, vi } from "@effect/vitest"
import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Transaction from "@varve/sql/Transaction"
import { eventually } from "@varve/test-support/eventually"
import { startPostgres } from "@varve/test-support/postgres"
import { type Link, type Proxy, startProxy } from "@varve/test-support/proxy"
import { Effect, Exit, Fiber, Stream } from "effect"
import dns from "node:dns"
import { inspect } from "node:util"
import { type App, emptyNotes, errorOf, outsideOf, proxiedApp, start, withApp } from "./harness.js"

/** A transaction that writes a note, and the hooks of it that have run. */
const hooked = ({ note }: Pick<App, "note">, last: Effect.Effect<unknown, unknown> = Effect.void) => {
  const ran: Array<string> = []
  const body = Effect.all([
    note("a"),
    Transaction.onCommit(Effect.sync(() => ran.push("onCommit"))),
    Transaction.compensate(Effect.sync(() => ran.push("compensate"))),
    last,
  ])
  return { ran, transaction: Transaction.run(Effect.as(body, "value")) }
}

/** Takes part in the current transaction as a cache does, and records what it is told. */
const enlist = (told: Array<string>) =>
  Effect.map(Ambient.current, ({ units }) =>
    units[0]!.participants.set(told, {
      absorb: () => {},
      prepare: Effect.void,
      settle: (outcome) => Effect.sync(() => void told.push(outcome)),
    }),
  )

/** Breaks a link as COMMIT goes to the server, or as its answer comes back. */
const atCommit = (proxy: Proxy, at: "toServer" | "toClient", fault: (link: Link) => void) =>
  proxy.tap((chunk, direction, link) => direction === at && chunk.includes("COMMIT\0") && fault(link))

describe("a connection lost during COMMIT", () => {
  it.scoped("is a success if PostgreSQL says that it committed", () =>
    Effect.gen(function* () {
      const app = yield* proxiedApp()
      const { ran, transaction } = hooked(app)
      let cuts = 0
      yield* atCommit(app.proxy, "toClient", (link) => (cuts++, link.cut()))
      expect(yield* app.run(transaction)).toBe("value")
      expect([cuts, ran, yield* app.notes, yield* app.busy]).toEqual([1, ["onCommit"], ["a"], 0])
    }),
  )

  it.scoped("is a rollback if PostgreSQL says that it did not", () =>
    Effect.gen(function* () {
      const app = yield* proxiedApp()
      const { ran, transaction } = hooked(app)
      yield* atCommit(app.proxy, "toServer", (link) => link.cut())
      expect(yield* Effect.flip(app.run(transaction))).toMatchObject({
        _tag: "TransactionRolledBack",
        kind: "connection lost",
      })
      expect([ran, yield* app.notes, yield* app.busy]).toEqual([["compensate"], [], 0])
    }),
  )

  it.scoped("is settled by ending the server process, if that still waits for COMMIT", () =>
    Effect.gen(function* () {
      const { url, notes, activity } = yield* emptyNotes
      const far = yield* startProxy(url)
      const near = yield* startProxy(far.url)
      const app = yield* start({ url: near.url })
      const { ran, transaction } = hooked(app)
      // The app sees its connection close, and the server sees nothing.
      let nearLink: Link | undefined
      yield* atCommit(near, "toServer", (link) => (nearLink = link))
      yield* atCommit(far, "toServer", (link) => (link.freeze(), nearLink!.cut()))
      expect(yield* Effect.flip(app.run(transaction))).toMatchObject({ _tag: "TransactionRolledBack" })
      expect([ran, yield* notes, yield* activity("backend_xid is not null")]).toEqual([["compensate"], [], []])
    }),
  )

  it.scoped("is an unknown outcome, with no hook run, if PostgreSQL can't be asked", () =>
    Effect.gen(function* () {
      const app = yield* proxiedApp()
      const told: Array<string> = []
      const { ran, transaction } = hooked(app, enlist(told))
      yield* atCommit(app.proxy, "toClient", () => Effect.runSync(app.proxy.cut))
      const error = yield* Effect.flip(app.run(transaction))
      expect(error).toMatchObject({ _tag: "CommitOutcomeUnknown" })
      expect([ran, yield* app.notes, yield* app.busy]).toEqual([[], ["a"], 0])
      const { transactionId } = error as { transactionId: string }
      expect(yield* app.column(`select pg_xact_status('${transactionId}')`)).toEqual(["committed"])

      // A cache hears at once that the data may have changed, and again when that is settled.
      expect(told).toEqual(["unknown"])
      yield* app.proxy.heal
      yield* eventually(Effect.sync(() => told.length > 1))
      expect([told, ran]).toEqual([["unknown", "committed"], []])
    }),
  )
})

describe("an interruption during COMMIT", () => {
  it.scoped("waits for the outcome, and runs the hooks that match it", () =>
    Effect.gen(function* () {
      const app = yield* proxiedApp()
      const { ran, transaction } = hooked(app)
      yield* atCommit(app.proxy, "toClient", (link) => link.freeze())
      const committing = yield* Effect.fork(app.run(transaction))
      yield* eventually(app.notes, (notes) => notes.length > 0)
      yield* Effect.andThen(Fiber.interruptFork(committing), Effect.yieldNow())
      yield* app.proxy.heal
      expect(Exit.isInterrupted(yield* Fiber.await(committing))).toBe(true)
      expect([ran, yield* app.busy]).toEqual([["onCommit"], 0])
    }),
  )
})

describe("a connection that goes silent while its server still takes cancels", () => {
  it.scoped("is given up, so that a timeout ends its statement", () =>
    Effect.gen(function* () {
      const { sql, proxy, busy } = yield* proxiedApp({ statementTimeout: "100 millis" })
      yield* proxy.tap((chunk, _, link) => chunk.includes("unheard") && link.freeze())
      expect((yield* errorOf(sql`select 'unheard'`))._tag).toBe("ConnectionLost")
      expect(yield* busy).toBe(0)
    }),
  )
})

describe("a connection lost before COMMIT", () => {
  it.effect(
    "rolls back and compensates, even if the app swallowed the error",
    withApp(function* (app) {
      const { ran, transaction } = hooked(app, Effect.ignore(app.sql`select pg_terminate_backend(pg_backend_pid())`))
      expect(yield* Effect.flip(transaction)).toMatchObject({ _tag: "TransactionRolledBack", kind: "connection lost" })
      expect([ran, yield* app.notes]).toEqual([["compensate"], []])
    }),
  )

  it.scoped("fails a stream part of the way through", () =>
    Effect.gen(function* () {
      const { sql, proxy, busy } = yield* proxiedApp()
      const rows = Stream.tap(sql`select generate_series(1, 1000)`.stream, () => proxy.cut)
      expect((yield* errorOf(Stream.runDrain(rows)))._tag).toBe("ConnectionLost")
      expect(yield* busy).toBe(0)
    }),
  )
})

describe("the error of a lost connection", () => {
  it.scoped("has what broke the connection as its cause", () =>
    Effect.gen(function* () {
      const { sql, proxy } = yield* proxiedApp()
      yield* proxy.tap((chunk, _, link) => chunk.includes("unheard") && link.cut())
      const error = yield* errorOf(sql`select 'unheard'`)
      expect([error._tag, error.cause]).toEqual(["ConnectionLost", expect.any(Error)])
    }),
  )

  it.effect(
    "holds no bound value, though the server's last words quoted one",
    withApp(function* ({ sql }) {
      const fatal = Effect.andThen(sql`set exit_on_error = on`, sql`select ${"hunter2"}::int`)
      const error = yield* errorOf(Transaction.run(fatal))
      expect(error).toMatchObject({ _tag: "ConnectionLost", reason: 'invalid input syntax for type integer: "…"' })
      expect(inspect([{ ...error }, error.cause], { depth: null })).not.toContain("hunter2")
    }),
  )
})

describe("a restart of PostgreSQL", () => {
  it.scoped("fails the calls in flight with typed errors, and the next ones succeed", () =>
    Effect.gen(function* () {
      const server = yield* startPostgres()
      const { notes, waitingFor } = yield* outsideOf(server.url)
      const { sql, note, run, busy, status } = yield* start({ url: server.url })
      yield* Effect.forEach(["a", "b", "c", "d"], note, { concurrency: 4 })
      const sleep = sql`select pg_sleep(600)`
      const calls = [errorOf(sleep), errorOf(run(Transaction.run(Effect.andThen(note("lost"), sleep))))]
      const inFlight = yield* Effect.fork(Effect.all(calls, { concurrency: 2 }))
      yield* waitingFor("PgSleep", 2)

      yield* server.stop
      expect(yield* Fiber.join(inFlight)).toMatchObject([{ _tag: "ConnectionLost" }, { _tag: "ConnectionLost" }])
      yield* eventually(status, ({ writes }) => writes[0]!.idle === 0)
      expect(yield* errorOf(note("refused"))).toMatchObject({ _tag: "ConnectionFailed", code: "ECONNREFUSED" })

      yield* server.start
      yield* Effect.all([note("e"), run(Transaction.run(note("f")))], { concurrency: 2 })
      expect((yield* notes).toSorted().join("")).toBe("abcdef")
      expect(yield* busy).toBe(0)
    }),
  )
})

describe("a failover", () => {
  it.effect(
    "doesn't leave the pool on a server that has become read-only",
    withApp(
      function* ({ sql, note, notes }) {
        yield* sql`set default_transaction_read_only = on`
        expect(yield* errorOf(note("refused"))).toMatchObject({ code: "25006" })
        yield* note("a")
        expect(yield* notes).toEqual(["a"])
      },
      { pool: { max: 1 } },
    ),
  )

  it.scoped("doesn't keep a cancel from the server that the host's name used to lead to", () =>
    Effect.gen(function* () {
      const { url, waitingFor } = yield* emptyNotes
      const { sql } = yield* start({ url: url.replace("127.0.0.1", "localhost") })
      const sleeping = yield* Effect.zipLeft(Effect.fork(sql`select pg_sleep(600)`), waitingFor("PgSleep"))
      const lookup = vi.spyOn(dns, "lookup").mockImplementation((...args: Array<unknown>) => {
        process.nextTick(args.at(-1) as () => void, new Error("the name is gone"))
      })
      yield* Effect.addFinalizer(() => Effect.sync(() => lookup.mockRestore()))
      yield* Effect.zipRight(Fiber.interrupt(sleeping), waitingFor("PgSleep", 0))
      expect(lookup).not.toHaveBeenCalled()
    }),
  )
})
