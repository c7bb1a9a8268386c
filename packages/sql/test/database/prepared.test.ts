import { describe, expect, it } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { Effect } from "effect"
import { vi } from "vitest"
import { type App, errorOf, withApp } from "./harness.js"

const single = { pool: { max: 1 } }

/** The statements that the connection has prepared, and how often each has run. */
const prepared = ({ sql }: App) =>
  sql<{ statement: string; runs: number }>`
    select statement, generic_plans + custom_plans as runs from pg_prepared_statements order by prepare_time`

describe("prepared statements", () => {
  it.effect(
    "are parsed once and then reused, inside a transaction or not",
    withApp(function* (app) {
      const double = (n: number) => app.sql`select ${n} * 2`.values
      const rows = [yield* double(1), yield* double(2), yield* Transaction.run(double(3))]
      expect(rows.flat(2)).toEqual([2, 4, 6])
      expect(yield* prepared(app)).toContainEqual({ statement: "select $1 * 2", runs: 3 })
    }, single),
  )

  it.effect(
    "are bounded on each connection, and the ones in use stay",
    withApp(function* (app) {
      for (let n = 0; n < 400; n++) {
        expect(yield* app.sql.unsafe(`select $1::int + ${n}`, [1]).values).toEqual([[n + 1]])
        if (n % 100 === 0) yield* app.sql`select ${"hot"}`
      }
      yield* Effect.forEach([1, 2, 3], (n) => errorOf(app.sql`select ${n} / 0`))
      const all = yield* prepared(app)
      expect(all).toHaveLength(256)
      expect(all).toContainEqual({ statement: "select $1", runs: 4 })
    }, single),
  )

  it.effect(
    "are not made with prepare: false, nor for a statement marked unprepared",
    Effect.fnUntraced(function* () {
      yield* withApp(
        function* (app) {
          yield* Effect.all([app.note("a"), Transaction.run(Effect.all([app.note("b"), app.note("c")]))])
          expect([yield* prepared(app), yield* app.notes]).toEqual([[], ["a", "b", "c"]])
        },
        { ...single, prepare: false },
      )()
      yield* withApp(function* (app) {
        yield* app.note("a").unprepared
        expect([yield* prepared(app), yield* app.notes]).toEqual([[], ["a"]])
      }, single)()
    }),
  )

  it.effect(
    "use up no subtransaction id when they are reused in a transaction",
    withApp(function* (app) {
      const idsUsed = app.column("select count(distinct xmin::text)::int from notes")
      yield* Transaction.run(Effect.forEach(["a", "b", "c"], app.note))
      expect(yield* idsUsed).toEqual([1])
      // A savepoint of the app's own does use one.
      yield* Transaction.run(Effect.andThen(app.note("d"), app.sql.withTransaction(app.note("e"))))
      expect(yield* idsUsed).toEqual([3])
    }, single),
  )

  const changes = [
    ["a column is added", "alter table things add extra int default 7", "1", { n: 1, extra: 7 }],
    ["a column's type changes", "alter table things alter n type text", "1", { n: "1" }],
    ["a column widens", "alter table things alter n type bigint using n + 5e9", "5000000001", { n: 5000000001 }],
    ["the table is replaced", "drop table things; create table things as select true as n", "t", { n: true }],
  ] as const

  for (const [change, ddl, value, row] of changes) {
    it.effect(
      `survive when ${change}, and a transaction keeps its earlier work`,
      withApp(function* ({ sql, note, notes, column }) {
        const alone = (n: string) => sql`select * from things where n = ${n}`
        const joined = (n: string) => sql`select * from things where ${n} = n`
        yield* sql`create table things as select 1 as n`
        yield* Effect.all([alone("1"), joined("1")])
        yield* Effect.forEach(ddl.split(";"), column)

        expect(yield* alone(value)).toEqual([row])
        expect(yield* Transaction.run(Effect.andThen(note("kept"), joined(value)))).toEqual([row])
        expect(yield* notes).toEqual(["kept"])
      }, single),
    )
  }

  it.effect(
    "don't cut a value down to the type that its column used to have",
    withApp(function* ({ sql, column }) {
      const insert = (at: string, size: number) => sql`insert into events values (${at}, ${size})`
      yield* sql`create table events (at date, size real)`
      yield* insert("2024-01-01", 1)
      yield* column("alter table events alter at type timestamptz, alter size type float8")
      yield* insert("2024-01-02T10:30:00Z", 0.123456789012)
      expect(yield* sql`select * from events order by at desc limit 1`).toEqual([
        { at: new Date("2024-01-02T10:30:00Z"), size: 0.123456789012 },
      ])
    }, single),
  )

  it.effect(
    "are prepared afresh after a minute",
    withApp(
      function* (app) {
        const work = app.sql`select ${1}::int`
        yield* Effect.all([work, work])
        const later = performance.now() + 61_000
        const clock = vi.spyOn(performance, "now").mockReturnValue(later)
        yield* Effect.ensuring(
          work,
          Effect.sync(() => clock.mockRestore()),
        )
        expect(yield* prepared(app)).toEqual([{ statement: "select $1::int", runs: 1 }])
      },
      { pool: { max: 1, idleTimeout: "1 hour" } },
    ),
  )

  it.effect(
    "survive being dropped on the server",
    withApp(function* ({ sql, note, notes }) {
      yield* Transaction.run(Effect.all([note("a"), note("b")]))
      yield* sql`discard all`
      yield* Transaction.run(Effect.all([note("c"), note("d")]))
      yield* sql`do $$ begin execute 'deallocate all'; end $$`
      yield* note("e")
      expect((yield* notes).join("")).toBe("abcde")
    }, single),
  )

  it.effect(
    "never run twice when they fail for a reason of their own",
    withApp(function* ({ sql }) {
      const divide = (by: number) => sql`select 1 / (nextval('notes_id_seq') * ${by})`
      yield* divide(1)
      expect(yield* errorOf(divide(0))).toMatchObject({ code: "22012" })
      expect(yield* sql`select last_value from notes_id_seq`.values).toEqual([[2]])
    }, single),
  )
})
