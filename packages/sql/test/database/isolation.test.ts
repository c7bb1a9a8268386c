import { describe, expect, it } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { Effect, Either, Schedule } from "effect"
import { type App, errorOf, withApp } from "./harness.js"

/** Two accounts of 50, and two transactions whose steps a test interleaves. */
const stage = Effect.fnUntraced(function* ({ sql }: App, isolation: Transaction.Isolation) {
  yield* sql`drop table if exists accounts; create table accounts as select id, 50 as balance from generate_series(1, 2) id`
  const balance = (id: number) =>
    Effect.map(sql<{ balance: number }>`select balance from accounts where id = ${id}`, (rows) => rows[0]!.balance)
  const set = (id: number, amount: number) => sql`update accounts set balance = ${amount} where id = ${id}`
  return { a: yield* Transaction.begin({ isolation }), b: yield* Transaction.begin({ isolation }), balance, set }
})

/** Whether the steps went through. The only failure allowed is the one that prevents an anomaly. */
const goesThrough = <E extends { readonly _tag: string }>(steps: Effect.Effect<unknown, E>) =>
  Effect.map(Effect.either(errorOf(steps)), (error) => {
    if (Either.isRight(error)) expect(error.right._tag).toBe("SerializationFailure")
    return Either.isLeft(error)
  })

const anomalies = {
  "dirty read": Effect.fnUntraced(function* ({ a, b, balance, set }: Stage) {
    yield* a.use(set(1, 0))
    return (yield* b.use(balance(1))) === 0
  }),
  "lost update": Effect.fnUntraced(function* ({ a, b, balance, set }: Stage) {
    const [seenByA, seenByB] = [yield* a.use(balance(1)), yield* b.use(balance(1))]
    yield* Effect.andThen(a.use(set(1, seenByA + 1)), a.commit)
    return (yield* goesThrough(Effect.andThen(b.use(set(1, seenByB + 1)), b.commit))) && (yield* balance(1)) === 51
  }),
  "read skew": Effect.fnUntraced(function* ({ a, b, balance, set }: Stage) {
    const first = yield* a.use(balance(1))
    yield* Effect.andThen(b.use(Effect.all([set(1, 40), set(2, 60)])), b.commit)
    return first + (yield* a.use(balance(2))) !== 100
  }),
  "write skew": Effect.fnUntraced(function* ({ a, b, balance, set }: Stage) {
    for (const each of [a, b]) yield* each.use(Effect.all([balance(1), balance(2)]))
    yield* Effect.all([a.use(set(1, -50)), b.use(set(2, -50)), a.commit])
    return (yield* goesThrough(b.commit)) && (yield* balance(1)) + (yield* balance(2)) < 0
  }),
}

type Stage = Effect.Effect.Success<ReturnType<typeof stage>>

const allowed: ReadonlyArray<[Transaction.Isolation, Array<keyof typeof anomalies>]> = [
  ["DEFAULT", ["lost update", "read skew", "write skew"]],
  ["READ_UNCOMMITTED", ["lost update", "read skew", "write skew"]],
  ["READ_COMMITTED", ["lost update", "read skew", "write skew"]],
  ["REPEATABLE_READ", ["write skew"]],
  ["SNAPSHOT", ["write skew"]],
  ["SERIALIZABLE", []],
]

describe("isolation", () => {
  for (const [isolation, expected] of allowed) {
    it.effect(
      `${isolation} allows ${expected.join(", ") || "no anomaly"}, and prevents the rest`,
      withApp(function* (app) {
        const seen = yield* Effect.filter(Object.entries(anomalies), ([, provoke]) =>
          Effect.scoped(Effect.flatMap(stage(app, isolation), (staged) => provoke(staged))),
        )
        expect(seen.map(([name]) => name)).toEqual(expected)
      }),
    )
  }

  it.effect(
    "refuses to join at a stricter level, and joins at the same or a weaker one",
    withApp(function* () {
      const join = (outer: Transaction.Isolation, inner: Transaction.Options) =>
        Transaction.run(Transaction.run(Effect.succeed("joined"), inner), { isolation: outer })

      expect(yield* errorOf(join("DEFAULT", { isolation: "SNAPSHOT" }))).toMatchObject({
        _tag: "IsolationMismatch",
        current: "READ_COMMITTED",
        requested: "SNAPSHOT",
      })
      const nested = yield* errorOf(join("SNAPSHOT", { isolation: "SERIALIZABLE", propagation: "NESTED" }))
      expect(nested._tag).toBe("IsolationMismatch")
      expect(yield* join("SNAPSHOT", { isolation: "REPEATABLE_READ" })).toBe("joined")
      expect(yield* join("SERIALIZABLE", { isolation: "READ_COMMITTED" })).toBe("joined")
      expect(yield* join("DEFAULT", { isolation: "SERIALIZABLE", propagation: "REQUIRES_NEW" })).toBe("joined")
    }),
  )

  it.effect(
    "takes DEFAULT from the server",
    withApp(
      function* ({ sql }) {
        yield* sql`set default_transaction_isolation = serializable`
        const level = Transaction.run(sql`show transaction_isolation`.values, { isolation: "SERIALIZABLE" })
        expect(yield* Transaction.run(level)).toEqual([["serializable"]])
      },
      { pool: { max: 1 } },
    ),
  )

  it.effect(
    "refuses writes in a read-only transaction, and only for the length of a read-only savepoint",
    withApp(function* ({ sql, note, notes }) {
      const readOnly = Transaction.run({ readOnly: true, propagation: "NESTED" })
      expect(yield* errorOf(readOnly(note("a")))).toMatchObject({ code: "25006" })
      const inside = Effect.all([errorOf(readOnly(note("b"))), readOnly(sql`select 1`), note("c")])
      expect((yield* Transaction.run(inside))[0]).toMatchObject({ code: "25006" })
      expect(yield* notes).toEqual(["c"])
    }),
  )
})

describe("retry", () => {
  const conflict = ({ sql }: App) => sql`do $$ begin raise serialization_failure; end $$`

  it.effect(
    "loses no update among concurrent serializable increments",
    withApp(function* ({ sql, column }) {
      yield* sql`create table counter as select 0 as n`
      let attempts = 0
      const allHaveRead = yield* Effect.makeLatch()
      const increment = Effect.gen(function* () {
        const [row] = yield* sql<{ n: number }>`select n from counter`
        yield* ++attempts === 5 ? allHaveRead.open : allHaveRead.await
        yield* sql`update counter set n = ${row!.n + 1}`
      }).pipe(Transaction.run({ isolation: "SERIALIZABLE", retry: Schedule.recurs(10) }))
      yield* Effect.replicateEffect(increment, 5, { concurrency: "unbounded" })
      expect(yield* column("select n from counter")).toEqual([5])
      expect(attempts).toBeGreaterThanOrEqual(9)
    }),
  )

  it.effect(
    "runs the victim of a deadlock again",
    withApp(function* ({ sql }) {
      let attempts = 0
      const bothHoldOne = yield* Effect.makeLatch()
      const lock = (first: number, second: number) =>
        Effect.gen(function* () {
          yield* sql`set local deadlock_timeout = '20ms'`
          yield* sql`select pg_advisory_xact_lock(${first})`
          yield* ++attempts === 2 ? bothHoldOne.open : bothHoldOne.await
          yield* sql`select pg_advisory_xact_lock(${second})`
        }).pipe(Transaction.run({ retry: Schedule.forever }))
      yield* Effect.all([lock(1, 2), lock(2, 1)], { concurrency: 2 })
      expect(attempts).toBeGreaterThanOrEqual(3)
    }),
  )

  it.effect(
    "gives each attempt its own hooks, and is left to the call that began the transaction",
    withApp(function* (app) {
      const events: Array<string> = []
      let attempts = 0
      const body = Effect.gen(function* () {
        const attempt = ++attempts
        yield* Transaction.onCommit(Effect.sync(() => events.push(`committed ${attempt}`)))
        yield* Transaction.compensate(Effect.sync(() => events.push(`undone ${attempt}`)))
        if (attempt < 3) yield* Effect.mapError(conflict(app), () => "the app's own error")
      })
      const retrying = Transaction.run({ retry: Schedule.recurs(5) })
      yield* retrying(retrying(body))
      expect(events).toEqual(["undone 1", "undone 2", "committed 3"])
    }),
  )

  it.effect(
    "is off by default, ends with its schedule, and skips other errors",
    withApp(function* (app) {
      const attemptsOf = Effect.fnUntraced(function* (body: typeof once, options: Transaction.RunOptions) {
        let attempts = 0
        const counted = Effect.suspend(() => (attempts++, body))
        return [(yield* errorOf(Transaction.run(counted, options)))._tag, attempts]
      })
      const once = conflict(app)
      const retry = Schedule.recurs(2)
      expect(yield* attemptsOf(once, {})).toEqual(["SerializationFailure", 1])
      expect(yield* attemptsOf(once, { retry })).toEqual(["SerializationFailure", 3])
      expect(yield* attemptsOf(app.sql`select 1 / 0`, { retry })).toEqual(["StatementFailed", 1])
    }),
  )
})
