import { describe, expect, it } from "@effect/vitest"
import * as Actor from "@varve/core/Actor"
import * as Transaction from "@varve/sql/Transaction"
import { Context, Deferred, Effect, Fiber, Option } from "effect"
import { withApp } from "./harness.js"

const makeJournal = () => {
  const events: Array<unknown> = []
  const record = (event: unknown) => Effect.sync(() => events.push(event))
  /** Adds a hook of each kind. */
  const hooks = (name: string) =>
    Effect.all([Transaction.onCommit(record(`${name} done`)), Transaction.compensate(record(`${name} undone`))])
  return { events, record, hooks }
}

const nested = Transaction.run({ propagation: "NESTED" })
const failing = <E, R>(effect: Effect.Effect<unknown, E, R>) => Effect.andThen(effect, Effect.fail("no"))

describe("hooks", () => {
  it.effect(
    "run in order after the outermost commit",
    withApp(function* () {
      const { events, record, hooks } = makeJournal()
      yield* Transaction.run(Effect.all([hooks("a"), Transaction.run(hooks("b")), nested(hooks("c")), record("end")]))
      expect(events).toEqual(["end", "a done", "b done", "c done"])
    }),
  )

  it.effect(
    "run outside the transaction, once its connection is free and its work can be seen",
    withApp(
      function* ({ note, notes }) {
        const { events, record } = makeJournal()
        const hook = Effect.flatMap(Effect.all([Transaction.isActive, notes]), record)
        yield* Transaction.run(Effect.all([note("a"), Transaction.onCommit(Effect.andThen(hook, note("b")))]))
        expect(events).toEqual([[false, ["a"]]])
        expect(yield* notes).toEqual(["a", "b"])
      },
      { pool: { max: 1 } },
    ),
  )

  it.effect("with no transaction, count the work as committed at once", () =>
    Effect.gen(function* () {
      const { events, hooks } = makeJournal()
      yield* hooks("a")
      expect(events).toEqual(["a done"])
    }),
  )

  it.effect(
    "compensate in reverse after a rollback, released savepoints included",
    withApp(function* () {
      const { events, hooks } = makeJournal()
      yield* Effect.flip(Transaction.run(failing(Effect.all([hooks("a"), nested(hooks("b")), hooks("c")]))))
      expect(events).toEqual(["c undone", "b undone", "a undone"])
    }),
  )

  it.effect(
    "compensate as soon as their savepoint rolls back, and are dropped with it",
    withApp(function* () {
      const { events, record, hooks } = makeJournal()
      const savepoint = Effect.flip(nested(failing(Effect.all([hooks("b"), hooks("c")]))))
      yield* Transaction.run(Effect.all([hooks("a"), savepoint, record("end")]))
      expect(events).toEqual(["c undone", "b undone", "end", "a done"])
    }),
  )

  it.effect(
    "follow REQUIRES_NEW, not the transaction that it suspended",
    withApp(function* () {
      const { events, hooks } = makeJournal()
      const independent = Transaction.run(hooks("inner"), { propagation: "REQUIRES_NEW" })
      yield* Effect.flip(Transaction.run(failing(Effect.all([hooks("outer"), independent]))))
      expect(events).toEqual(["inner done", "outer undone"])
    }),
  )

  it.effect(
    "that fail are logged, stop no other, and don't change the outcome",
    withApp(function* ({ log }) {
      const { events, hooks } = makeJournal()
      const broken = [Effect.fail("refused"), Effect.die("bug"), Effect.interrupt]
      const body = Effect.all([
        hooks("a"),
        Effect.forEach(broken, Transaction.onCommit),
        Transaction.compensate(Effect.fail("stuck")),
        hooks("b"),
      ])
      expect(yield* Transaction.run(Effect.as(body, "value"))).toBe("value")
      expect(yield* Effect.flip(Transaction.run(failing(body)))).toBe("no")
      expect(events).toEqual(["a done", "b done", "b undone", "a undone"])
      expect(log).toEqual([
        "An onCommit hook failed. refused",
        "An onCommit hook failed. bug",
        expect.stringContaining("An onCommit hook failed."),
        "A compensate hook failed. stuck",
      ])
    }),
  )

  it.effect(
    "keep the services and the actor of the place that added them",
    withApp(function* () {
      const { events, record } = makeJournal()
      const Name = Context.GenericTag<string>("test/Name")
      const add = Transaction.onCommit(Effect.flatMap(Effect.all([Name, Actor.current]), record))
      yield* Transaction.run(add.pipe(Effect.provideService(Name, "inner"), Actor.provide(7)))
      expect(events).toEqual([["inner", Option.some("7")]])
    }),
  )

  it.effect(
    "that are added too late still follow the transaction's fate",
    withApp(function* () {
      const { events, hooks } = makeJournal()
      const go = yield* Deferred.make<void>()
      const transaction = yield* Transaction.begin()
      const late = yield* transaction.use(Effect.fork(Effect.andThen(go, hooks("late"))))
      yield* Effect.all([transaction.rollback, Deferred.succeed(go, undefined), Fiber.join(late)])
      expect(events).toEqual(["late undone"])
    }),
  )
})

describe("Transaction.withCompensation", () => {
  it.effect("refuses to act with no transaction, since nothing could undo it", () =>
    Effect.gen(function* () {
      const charge = Transaction.withCompensation(Effect.die("charged"), () => Effect.void)
      expect(yield* Effect.flip(charge)).toMatchObject({ _tag: "TransactionRequired" })
    }),
  )

  it.effect(
    "refuses to act while the transaction is suspended",
    withApp(function* () {
      const charge = Transaction.withCompensation(Effect.die("charged"), () => Effect.void)
      const suspended = Transaction.run(Transaction.run(charge, { propagation: "NOT_SUPPORTED" }))
      expect(yield* Effect.flip(suspended)).toMatchObject({ _tag: "TransactionRequired" })
    }),
  )

  it.effect(
    "undoes an action that was done, and only on a rollback",
    withApp(function* () {
      const { events, record } = makeJournal()
      const undoable = Transaction.withCompensation((charge: string) => record(`refund ${charge}`))
      expect(yield* Transaction.run(undoable(Effect.succeed("a")))).toBe("a")
      yield* Effect.flip(Transaction.run(Effect.all([undoable(Effect.succeed("b")), undoable(Effect.fail("no"))])))
      expect(events).toEqual(["refund b"])
    }),
  )

  it.effect(
    "undoes an action during which the transaction was interrupted",
    withApp(function* () {
      const { events, record } = makeJournal()
      const [started, finish] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
      const charge = Effect.as(Effect.andThen(started.open, finish.await), "a")
      const fiber = yield* Effect.fork(Transaction.run(Transaction.withCompensation(charge, record)))
      yield* Effect.all([started.await, Fiber.interruptFork(fiber), finish.open, Fiber.await(fiber)])
      expect(events).toEqual(["a"])
    }),
  )
})
