import { describe, expect, it } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { Cause, Deferred, Effect, Either, Fiber } from "effect"
import { type App, errorOf, withApp } from "./harness.js"

/** How a call ended: `"ok"`, the test's own `"boom"`, or an error's tag. */
const endOf = <R>(effect: Effect.Effect<unknown, "boom" | { readonly _tag: string }, R>) =>
  Effect.map(
    Effect.either(effect),
    Either.match({ onRight: () => "ok", onLeft: (error) => (error === "boom" ? error : error._tag) }),
  )

const part = ({ note }: App, propagation: Transaction.Propagation, fails: boolean) =>
  Transaction.run(Effect.andThen(note("part"), fails ? Effect.fail("boom" as const) : Effect.void), { propagation })

/** How the part ended, how the transaction around it did, and the notes that were kept. */
type Expected = readonly [part: string, outer: string | undefined, notes: string]

// prettier-ignore
const table: Record<Transaction.Propagation, Record<string, Expected>> = {
  REQUIRED: {
    "alone, succeeding":                    ["ok", undefined, "part"],
    "alone, failing":                       ["boom", undefined, ""],
    "inside, succeeding":                   ["ok", "ok", "before part after"],
    "inside, failing":                      ["boom", "TransactionRolledBack", ""],
    "inside one that fails, succeeding":    ["ok", "boom", ""],
  },
  SUPPORTS: {
    "alone, succeeding":                    ["ok", undefined, "part"],
    "alone, failing":                       ["boom", undefined, "part"],
    "inside, succeeding":                   ["ok", "ok", "before part after"],
    "inside, failing":                      ["boom", "TransactionRolledBack", ""],
    "inside one that fails, succeeding":    ["ok", "boom", ""],
  },
  MANDATORY: {
    "alone, succeeding":                    ["TransactionRequired", undefined, ""],
    "alone, failing":                       ["TransactionRequired", undefined, ""],
    "inside, succeeding":                   ["ok", "ok", "before part after"],
    "inside, failing":                      ["boom", "TransactionRolledBack", ""],
    "inside one that fails, succeeding":    ["ok", "boom", ""],
  },
  REQUIRES_NEW: {
    "alone, succeeding":                    ["ok", undefined, "part"],
    "alone, failing":                       ["boom", undefined, ""],
    "inside, succeeding":                   ["ok", "ok", "before part after"],
    "inside, failing":                      ["boom", "ok", "before after"],
    "inside one that fails, succeeding":    ["ok", "boom", "part"],
  },
  NOT_SUPPORTED: {
    "alone, succeeding":                    ["ok", undefined, "part"],
    "alone, failing":                       ["boom", undefined, "part"],
    "inside, succeeding":                   ["ok", "ok", "before part after"],
    "inside, failing":                      ["boom", "ok", "before part after"],
    "inside one that fails, succeeding":    ["ok", "boom", "part"],
  },
  NEVER: {
    "alone, succeeding":                    ["ok", undefined, "part"],
    "alone, failing":                       ["boom", undefined, "part"],
    "inside, succeeding":                   ["TransactionForbidden", "ok", "before after"],
    "inside, failing":                      ["TransactionForbidden", "ok", "before after"],
    "inside one that fails, succeeding":    ["TransactionForbidden", "boom", ""],
  },
  NESTED: {
    "alone, succeeding":                    ["ok", undefined, "part"],
    "alone, failing":                       ["boom", undefined, ""],
    "inside, succeeding":                   ["ok", "ok", "before part after"],
    "inside, failing":                      ["boom", "ok", "before after"],
    "inside one that fails, succeeding":    ["ok", "boom", ""],
  },
}

const play = Effect.fnUntraced(function* (app: App, propagation: Transaction.Propagation, situation: string) {
  yield* app.sql`delete from notes`
  let inner: string | undefined
  const call = Effect.map(endOf(part(app, propagation, situation.endsWith("failing"))), (end) => (inner = end))
  const finish = situation.includes("one that fails") ? Effect.fail("boom" as const) : Effect.void
  const outer = situation.startsWith("alone")
    ? yield* Effect.as(call, undefined)
    : yield* endOf(Transaction.run(Effect.all([app.note("before"), call, app.note("after"), finish])))
  return [inner, outer, (yield* app.notes).join(" ")]
})

describe("propagation", () => {
  for (const propagation of Object.keys(table) as Array<Transaction.Propagation>) {
    it.effect(
      `${propagation} keeps the right work, inside and outside a transaction, on success and failure`,
      withApp(function* (app) {
        for (const [situation, expected] of Object.entries(table[propagation])) {
          expect(yield* play(app, propagation, situation), situation).toEqual(expected)
        }
      }),
    )
  }

  it.effect(
    "hides a suspended transaction's work from REQUIRES_NEW and NOT_SUPPORTED",
    withApp(function* ({ sql, note }) {
      const look = (propagation: Transaction.Propagation) =>
        Transaction.run(Effect.all([Transaction.isActive, sql`select text from notes`.values]), { propagation })
      const seen = yield* Transaction.run(
        Effect.andThen(note("a"), Effect.all([look("REQUIRES_NEW"), look("NOT_SUPPORTED"), look("REQUIRED")])),
      )
      expect(seen).toEqual([
        [true, []],
        [false, []],
        [true, [["a"]]],
      ])
    }),
  )

  it.effect(
    "says which swallowed failure kept a transaction from committing",
    withApp(function* (app) {
      const error = yield* errorOf(Transaction.run(Effect.ignore(part(app, "REQUIRED", true))))
      expect(error).toMatchObject({ kind: "part failed", cause: Cause.fail("boom") })
      expect(error.message).toContain("Make that part NESTED")
    }),
  )

  it.effect(
    "dooms only the savepoint that a failed part had joined",
    withApp(function* (app) {
      const savepoint = Transaction.run(Effect.ignore(part(app, "REQUIRED", true)), { propagation: "NESTED" })
      expect(yield* Transaction.run(Effect.andThen(app.note("outer"), endOf(savepoint)))).toBe("TransactionRolledBack")
      expect(yield* app.notes).toEqual(["outer"])
    }),
  )

  it.effect(
    "does not commit while a joined part is half done",
    withApp(function* ({ note, notes }) {
      const halfway = yield* Deferred.make<void>()
      const slow = Transaction.run(Effect.all([note("half"), Deferred.succeed(halfway, undefined), Effect.never]))
      const scope = yield* Effect.scope
      const error = yield* errorOf(Transaction.run(Effect.andThen(Effect.forkIn(slow, scope), halfway)))
      expect(error).toMatchObject({ _tag: "TransactionRolledBack", kind: "part unfinished" })
      expect(yield* notes).toEqual([])
    }),
  )
})

describe("NESTED", () => {
  const nested = Transaction.run({ propagation: "NESTED" })

  it.effect(
    "lets concurrent siblings, and their parent, keep their work when one of them fails",
    withApp(function* ({ note, notes }) {
      const sibling = (n: number) =>
        nested(Effect.all([note(`${n}a`), note(`${n}b`), n % 2 === 0 ? Effect.fail("even") : Effect.void]))
      const work = [1, 2, 3, 4].flatMap((n) => [Effect.ignore(sibling(n)), Effect.asVoid(note(`parent ${n}`))])
      yield* Transaction.run(Effect.all(work, { concurrency: "unbounded" }))
      expect((yield* notes).toSorted().join()).toBe("1a,1b,3a,3b,parent 1,parent 2,parent 3,parent 4")
    }),
  )

  it.effect(
    "recovers from a failed statement, at any depth",
    withApp(function* ({ note, notes }) {
      const inner = Effect.ignore(nested(Effect.all([note("lost"), note("outer")])))
      yield* Transaction.run(Effect.all([note("outer"), nested(Effect.all([note("middle"), inner, note("last")]))]))
      expect(yield* notes).toEqual(["outer", "middle", "last"])
    }),
  )

  it.effect(
    "undoes only its own work when it is interrupted in a statement",
    withApp(function* ({ sql, note, notes, waitingFor }) {
      yield* Transaction.run(
        Effect.gen(function* () {
          yield* note("before")
          const fiber = yield* Effect.fork(nested(Effect.andThen(note("lost"), sql`select pg_sleep(600)`)))
          yield* waitingFor("PgSleep")
          yield* Fiber.interrupt(fiber)
          yield* note("after")
        }),
      )
      expect(yield* notes).toEqual(["before", "after"])
    }),
  )

  it.effect(
    "fails the outer work that it waits for, where both would hang",
    withApp(
      function* ({ note }) {
        const error = yield* Effect.gen(function* () {
          const outer = yield* Transaction.begin()
          return yield* errorOf(outer.use(nested(outer.use(note("a")))))
        })
        expect(error._tag).toBe("TransactionBusy")
      },
      { pool: { acquireTimeout: "1 second" } },
    ),
  )
})
