import { SqlResolver } from "@effect/sql"
import { describe, expect, it } from "@effect/vitest"
import * as Cache from "@varve/cache/Cache"
import * as Datasource from "@varve/sql/Datasource"
import * as Transaction from "@varve/sql/Transaction"
import { Effect, Fiber, Layer, Schema } from "effect"
import { type App, freshNotes, withApp } from "./harness.js"

/** A resolver that adds notes, and the batches that it was given. */
const adding = Effect.fnUntraced(function* ({ sql }: App) {
  const batches: Array<ReadonlyArray<string>> = []
  const { execute: add } = yield* SqlResolver.void("AddNote", {
    Request: Schema.String,
    execute: (texts) => {
      batches.push(texts)
      return sql`insert into notes ${sql.insert(texts.map((text) => ({ text })))}`
    },
  })
  const addOrUndo = (text: string) => Effect.andThen(add(text), text === "undone" ? Effect.fail(text) : Effect.void)
  return { add, addOrUndo, batches }
})

const batched = <E, R>(texts: ReadonlyArray<string>, each: (text: string) => Effect.Effect<unknown, E, R>) =>
  Effect.forEach(texts, each, { batching: true, concurrency: "unbounded" })

describe("a request that is batched from outside", () => {
  it.effect(
    "stays in its own transaction, also with more of those than connections",
    withApp(
      function* (app) {
        const { addOrUndo } = yield* adding(app)
        yield* batched(["a", "undone", "b"], (text) => Effect.ignore(Transaction.run(addOrUndo(text))))
        expect((yield* app.notes).toSorted()).toEqual(["a", "b"])
      },
      { pool: { max: 2 } },
    ),
  )

  it.effect(
    "stays in its savepoint",
    withApp(function* (app) {
      const { addOrUndo } = yield* adding(app)
      yield* Transaction.run(
        batched(["undone", "a"], (text) => Effect.ignore(app.sql.withTransaction(addOrUndo(text)))),
      )
      expect(yield* app.notes).toEqual(["a"])
    }),
  )

  it.effect(
    "stays out of a transaction that it suspended",
    withApp(function* (app) {
      const { add } = yield* adding(app)
      const apart = batched(["a", "b"], (text) => Transaction.run(add(text), { propagation: "NOT_SUPPORTED" }))
      yield* Effect.flip(Transaction.run(Effect.andThen(apart, Effect.fail("undone"))))
      expect((yield* app.notes).toSorted()).toEqual(["a", "b"])
    }),
  )

  it.effect(
    "stays on the datasource that it was pointed at",
    withApp(function* (app) {
      const { add } = yield* adding(app)
      const [Other, other] = [Datasource.make("other"), yield* freshNotes]
      const live = Layer.provide(Datasource.layer(Other, { url: other.url }), Cache.layerNone)
      yield* batched(["a", "b"], (text) => Datasource.use(add(text), Other)).pipe(Effect.provide(live))
      expect([yield* app.notes, (yield* other.notes).toSorted()]).toEqual([[], ["a", "b"]])
    }),
  )

  it.effect(
    "shares its batch with the other parts of one transaction",
    withApp(function* (app) {
      const { add, batches } = yield* adding(app)
      yield* Transaction.run(batched(["a", "b"], (text) => Transaction.run(add(text))))
      expect(batches.map((batch) => batch.toSorted())).toEqual([["a", "b"]])
    }),
  )

  it.effect(
    "is rolled back when the batch is interrupted",
    withApp(function* (app) {
      const { add } = yield* adding(app)
      const stuck = (text: string) => Transaction.run(Effect.andThen(add(text), app.sql`select pg_sleep(600)`))
      const batch = yield* Effect.fork(batched(["a", "b"], stuck))
      yield* app.waitingFor("PgSleep", 2)
      yield* Fiber.interrupt(batch)
      expect([yield* app.notes, yield* app.busy]).toEqual([[], 0])
    }),
  )
})
