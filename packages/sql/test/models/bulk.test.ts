import { expect } from "@effect/vitest"
import { Model, Table } from "@varve/sql"
import { Effect, Option, Schema, Stream } from "effect"
import { raw, refusal, suite } from "./harness.js"

const Readings = Model.make(Table.make("readings", { n: Schema.Int }, { managed: false, id: true }))

const list = Array.from({ length: 100_000 }, (_, i) => ({ n: i + 1 }))

suite(`
  create table readings (id serial primary key, n int check (n > 0));
  create sequence fetched;
  create view endless as select nextval('fetched') as n from (select generate_series(1, 1e15::bigint)) as series`)(
  "large volumes",
  (it) => {
    it.effect("a bulk insert of 100,000 rows is all or nothing", () =>
      Effect.gen(function* () {
        expect(yield* refusal(Readings.insertBulk([...list, { n: 0 }]))).toMatch(/^CheckViolation/)
        expect(yield* Readings.count()).toBe(0)
        const inserted = yield* Readings.insertBulk(list)
        expect(inserted.every(({ n }, i) => n === i + 1)).toBe(true)
        expect(yield* Readings.aggregate({ aggrs: { count: "*", sum: "n" } })).toEqual({
          count: 100_000,
          sum: 5_000_050_000,
        })
        const found = yield* Readings.mget(inserted.toReversed())
        expect(found.every((row, i) => Option.getOrThrow(row).n === 100_000 - i)).toBe(true)
      }),
    )

    it.effect("a stream fetches only the batches that are consumed", () =>
      Effect.gen(function* () {
        const Endless = Model.make(Table.make("endless", { n: Schema.Int }, { managed: false, view: true }))
        expect(yield* Stream.runCount(Stream.take(Endless.stream({ batchSize: 100 }), 250))).toBe(250)
        expect(yield* raw("select last_value::int as rows from fetched")).toEqual([{ rows: 300 }])
      }),
    )
  },
)
