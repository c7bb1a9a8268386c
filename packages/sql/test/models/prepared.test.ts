import { expect } from "@effect/vitest"
import { Model, Table, Transaction } from "@varve/sql"
import { Effect, Schema } from "effect"
import { raw, suite } from "./harness.js"

const Items = Model.make(Table.make("items", { n: Schema.Int }, { managed: false, id: true }))

const items = "create table items (id serial primary key, n int); insert into items (n) values (1)"

const prepared = Effect.map(
  raw(
    `select (generic_plans + custom_plans)::int as runs from pg_prepared_statements where statement ~ 'from "item[s]"'`,
  ),
  (rows) => rows.map(({ runs }) => runs),
)

suite(items, { pool: { max: 1 } })("a model's statements", (it) => {
  it.effect("are prepared once, whatever the values, the length of a list or the limit", () =>
    Effect.gen(function* () {
      for (const n of [1, 2, 3])
        yield* Items.select({ where: { id: Array<number>(n).fill(n), n: { _gt_: n } }, limit: n })
      expect(yield* prepared).toEqual([3])
    }),
  )

  it.effect("are bounded in number on a connection", () =>
    Effect.gen(function* () {
      for (let length = 1; length <= 300; length++) {
        expect(yield* Items.count({ where: { _and_: Array.from({ length }, () => ({ n: 1 })) } })).toBe(1)
      }
      const { length } = yield* prepared
      expect(length).toBeGreaterThan(1)
      expect(length).toBeLessThanOrEqual(256)
    }),
  )

  it.effect("survive a change of a column's type, inside a transaction too", () =>
    Effect.gen(function* () {
      const read = Items.getOrFail({ id: 1 })
      yield* read
      yield* raw("alter table items alter n type bigint")
      expect(yield* read).toEqual({ id: 1, n: 1 })
      yield* Transaction.run(Effect.all([read, raw("alter table items alter n type numeric"), read]))
      expect(yield* Items.update({ id: 1 }, { n: 2 ** 40 })).toEqual([{ id: 1, n: 2 ** 40 }])
    }),
  )
})

suite(items, { pool: { max: 1 }, prepare: false })("with prepare off", (it) => {
  it.effect("a model leaves no statement on the connection", () =>
    Effect.gen(function* () {
      expect(yield* Effect.all([Items.count(), Items.count()])).toEqual([1, 1])
      expect(yield* prepared).toEqual([])
    }),
  )
})
