import { describe, expect, it } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { Cause, Deferred, Effect, Exit, Fiber, TestClock } from "effect"
import { errorOf, withApp } from "./harness.js"

describe("Transaction.run", () => {
  it.effect(
    "shows nothing until it commits, and gives the body's value",
    withApp(function* ({ note, notes }) {
      expect(yield* Transaction.run(Effect.andThen(note("a"), notes))).toEqual([])
      expect(yield* notes).toEqual(["a"])
    }),
  )

  it.effect(
    "rolls back on a failure, a defect and an interruption, and passes each on",
    withApp(function* ({ note, notes }) {
      const endingIn = (end: Effect.Effect<never, string>) =>
        Effect.flatMap(Effect.fork(Transaction.run(Effect.andThen(note("a"), end))), Fiber.await)
      expect(yield* endingIn(Effect.fail("no"))).toEqual(Exit.fail("no"))
      expect(yield* endingIn(Effect.die("bug"))).toEqual(Exit.die("bug"))
      expect(Exit.isInterrupted(yield* endingIn(Effect.interrupt))).toBe(true)
      expect(yield* notes).toEqual([])
    }),
  )

  it.effect(
    "is joined by child fibers",
    withApp(function* ({ sql }) {
      const id = sql`select pg_current_xact_id()`.values
      const ids = yield* Transaction.run(
        Effect.all([id, id, Effect.flatMap(Effect.forkDaemon(id), Fiber.join)], { concurrency: "unbounded" }),
      )
      expect(new Set(ids.flat(2)).size).toBe(1)
    }),
  )

  it.effect(
    "reports a failed COMMIT as a typed error, and compensates",
    withApp(function* ({ sql, note, notes }) {
      yield* sql`create table seats (seat_number int unique deferrable initially deferred)`
      const body = Effect.all([sql`insert into seats values (1), (1)`, Transaction.compensate(note("undone"))])
      const error = yield* Effect.flip(Transaction.run(Effect.andThen(body, Transaction.onCommit(note("done")))))
      expect(error).toMatchObject({ _tag: "UniqueViolation", table: "seats", fields: ["seatNumber"] })
      expect(yield* notes).toEqual(["undone"])
    }),
  )

  it.effect(
    "never reports success for a transaction that a swallowed error aborted",
    withApp(function* ({ note, notes }) {
      const error = yield* Effect.flip(Transaction.run(Effect.andThen(note("a"), Effect.ignore(note("a")))))
      expect(error).toMatchObject({ _tag: "TransactionRolledBack", kind: "statement failed" })
      expect(Cause.squash(error.cause as Cause.Cause<unknown>)).toMatchObject({ _tag: "UniqueViolation" })
      expect(yield* notes).toEqual([])
    }),
  )

  it.effect(
    "gives a fiber that outlives it an error, not a place in the next transaction",
    withApp(
      function* ({ note, notes }) {
        const go = yield* Deferred.make<void>()
        const lateWork = Effect.all([errorOf(note("late")), errorOf(Transaction.run(note("later")))])
        const late = yield* Transaction.run(Effect.forkDaemon(Effect.andThen(go, lateWork)))
        const errors = yield* Transaction.run(
          note("next").pipe(Effect.andThen(Deferred.succeed(go, undefined)), Effect.andThen(Fiber.join(late))),
        )
        expect(errors.map(({ _tag }) => _tag)).toEqual(["TransactionClosed", "TransactionClosed"])
        expect(yield* notes).toEqual(["next"])
      },
      { pool: { max: 1 } },
    ),
  )

  it.effect(
    "cancels another fiber's statement to roll back, and tells that fiber why",
    withApp(function* ({ sql, waitingFor }) {
      const sleeper = Effect.tap(Effect.forkDaemon(errorOf(sql`select pg_sleep(600)`)), () => waitingFor("PgSleep"))
      const transaction = yield* Transaction.begin()
      const fiber = yield* transaction.use(sleeper)
      yield* transaction.rollback
      expect((yield* Fiber.join(fiber))._tag).toBe("TransactionClosed")
    }),
  )

  it.effect(
    "rolls back at its timeout, in the middle of a statement",
    withApp(function* ({ sql, note, notes, waitingFor }) {
      const slow = Transaction.run(Effect.andThen(note("a"), sql`select pg_sleep(600)`), { timeout: "5 seconds" })
      const fiber = yield* Effect.fork(errorOf(slow))
      yield* waitingFor("PgSleep")
      yield* TestClock.adjust("5 seconds")
      expect((yield* Fiber.join(fiber)).message).toContain("took over 5s and was rolled back")
      expect(yield* notes).toEqual([])
    }),
  )

  it.effect(
    "takes no connection when its timeout is no duration",
    withApp(function* ({ busy }) {
      const options = { timeout: "soon" as "1 second" }
      for (const start of [Transaction.run(Effect.void, options), Effect.asVoid(Transaction.begin(options))]) {
        expect(String(yield* Effect.flip(Effect.sandbox(start)))).toContain("Invalid DurationInput")
      }
      expect(yield* busy).toBe(0)
    }),
  )

  it.effect(
    "does not let raw SQL begin or end a transaction unnoticed",
    withApp(function* ({ sql, note, notes }) {
      expect((yield* errorOf(sql`begin`)).message).toContain("Use Transaction.run")
      const body = Effect.all([note("a"), Effect.ignore(sql`commit`), Effect.ignore(note("b"))])
      expect((yield* errorOf(Transaction.run(body))).message).toContain("raw SQL has ended the transaction")
      expect(yield* notes).toEqual(["a"])
    }),
  )
})

describe("Transaction.begin", () => {
  it.effect(
    "takes in only what it is given, and commits when told",
    withApp(function* ({ note, notes }) {
      const transaction = yield* Transaction.begin()
      yield* Effect.all([transaction.use(note("inside")), note("outside")])
      expect(yield* notes).toEqual(["outside"])
      yield* transaction.commit
      expect(yield* notes).toEqual(["inside", "outside"])
    }),
  )

  it.effect(
    "rolls back when its scope closes first",
    withApp(function* ({ note, notes }) {
      const work = Effect.andThen(note("lost"), Transaction.compensate(note("undone")))
      yield* Effect.scoped(Effect.flatMap(Transaction.begin(), (transaction) => transaction.use(work)))
      expect(yield* notes).toEqual(["undone"])
    }),
  )

  it.effect(
    "ends exactly once",
    withApp(function* ({ note, notes }) {
      const { use, commit, rollback } = yield* Transaction.begin()
      yield* use(Effect.all([Transaction.onCommit(note("done")), Transaction.compensate(note("undone"))]))
      const ends = yield* Effect.all([commit, commit, rollback], { concurrency: "unbounded", mode: "either" })
      expect(ends).toMatchObject([{ _tag: "Right" }, { left: { _tag: "TransactionClosed" } }, { _tag: "Right" }])
      expect((yield* errorOf(use(note("late"))))._tag).toBe("TransactionClosed")
      expect(yield* notes).toEqual(["done"])
    }),
  )

  it.effect(
    "rolls back at its timeout, and says so to the work in flight and to commit",
    withApp(function* ({ sql, note, notes, waitingFor }) {
      const { use, commit } = yield* Transaction.begin({ timeout: "5 seconds" })
      const fiber = yield* Effect.fork(errorOf(use(Effect.andThen(note("a"), sql`select pg_sleep(600)`))))
      yield* waitingFor("PgSleep")
      yield* TestClock.adjust("5 seconds")
      expect((yield* Fiber.join(fiber))._tag).toBe("TransactionTimeout")
      expect((yield* errorOf(commit))._tag).toBe("TransactionTimeout")
      expect(yield* notes).toEqual([])
    }),
  )

  it.effect(
    "drops a savepoint that is still open when the transaction commits",
    withApp(function* ({ note, notes }) {
      const outer = yield* Transaction.begin()
      yield* outer.use(note("kept"))
      const inner = yield* outer.use(Transaction.begin({ propagation: "NESTED" }))
      yield* inner.use(Effect.andThen(note("lost"), Transaction.compensate(note("undone"))))
      yield* outer.commit
      expect((yield* errorOf(inner.commit))._tag).toBe("TransactionClosed")
      expect(yield* notes).toEqual(["kept", "undone"])
    }),
  )
})
