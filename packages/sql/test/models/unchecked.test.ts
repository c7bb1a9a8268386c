import { SqlClient } from "@effect/sql"
import { expect } from "@effect/vitest"
import { type Database, Model, Table, Transaction, Where } from "@varve/sql"
import { Effect, Schema } from "effect"
import { raw, refusal, suite } from "./harness.js"

const fields = { id: Schema.Int, balance: Schema.NonNegativeBigInt, debt: Schema.Int }
const Accounts = Model.make(Table.make("accounts", fields, { managed: false }))

suite(`
  create table accounts (id int primary key, balance bigint not null, debt bigint not null);
  insert into accounts values (1, 10, -5)`)("values that the database works out", (it) => {
  it.effect("a write whose result can't be read is undone, and a transaction around it can go on", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const calls: ReadonlyArray<Effect.Effect<unknown, Model.WriteError, Database.Database>> = [
        Accounts.increment({ id: 1 }, { balance: -11n }),
        Accounts.increment({ id: 1 }, { debt: Number.MIN_SAFE_INTEGER }),
        Accounts.update({ id: 1 }, { balance: Where.ref("debt") }),
        Accounts.updateBulk([{ id: 1, balance: sql`-1` }]),
        Accounts.insert({ id: 2, balance: sql`-1`, debt: 0 }),
        Accounts.upsert({ id: 1, balance: 0n, debt: 0 }, { update: { balance: sql`-1` } }),
      ]
      for (const call of calls) {
        expect(yield* refusal(call)).toMatch(/^UnreadableValue/)
        expect(yield* Transaction.run(refusal(call))).toMatch(/^UnreadableValue/)
        expect(yield* Accounts.select()).toEqual([{ id: 1, balance: 10n, debt: -5 }])
      }
    }),
  )

  it.effect("a row that was unreadable already can be written, and the error says that it was", () =>
    Effect.gen(function* () {
      yield* raw("insert into accounts values (4, -1, 0)")
      expect(yield* refusal(Accounts.update({ id: 4 }, { debt: 1 }))).toMatch(/^UnreadableValue.*The write stands/)
      expect(yield* Accounts.update({ id: 4 }, { balance: 0n })).toEqual([{ id: 4, balance: 0n, debt: 1 }])
    }),
  )

  it.effect("racing increments stop where the schema does", () =>
    Effect.gen(function* () {
      yield* Accounts.insert({ id: 3, balance: 10n, debt: 0 })
      const spend = Effect.isSuccess(Accounts.increment({ id: 3 }, { balance: -3n }))
      const outcomes = yield* Effect.replicateEffect(spend, 8, { concurrency: "unbounded" })
      expect(outcomes.filter(Boolean)).toHaveLength(3)
      expect((yield* Accounts.getOrFail({ id: 3 })).balance).toBe(1n)
    }),
  )
})
