import * as SqlResolver from "@effect/sql/SqlResolver"
import * as SqlSchema from "@effect/sql/SqlSchema"
import { describe, expect, it, onTestFinished, vi } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { Chunk, Effect, Schema, Stream } from "effect"
import { errorOf, withApp } from "./harness.js"

describe("SqlClient", () => {
  it.effect(
    "has withTransaction share Varve's transactions, and nest as a savepoint",
    withApp(function* ({ sql, note, notes }) {
      const failing = sql.withTransaction(Effect.andThen(note("lost"), Effect.fail("no")))
      const inner = Effect.all([note("a"), Effect.flip(failing), Transaction.onCommit(note("b"))])
      expect((yield* sql.withTransaction(Transaction.run(inner, { propagation: "MANDATORY" })))[1]).toBe("no")
      expect(yield* notes).toEqual(["a", "b"])
      const aborted = sql.withTransaction(Effect.ignore(note("a")))
      expect(yield* Effect.flip(aborted)).toMatchObject({ _tag: "SqlError", cause: { _tag: "TransactionRolledBack" } })
    }),
  )

  it.effect(
    "has SqlSchema and SqlResolver join the transaction",
    withApp(function* ({ sql, note }) {
      const Note = Schema.Struct({ text: Schema.String })
      const all = SqlSchema.findAll({ Request: Schema.Void, Result: Note, execute: () => sql`select text from notes` })
      const byText = yield* SqlResolver.findById("NoteByText", {
        Id: Schema.String,
        Result: Note,
        ResultId: ({ text }) => text,
        execute: (texts) => sql`select text from notes where ${sql.in("text", texts)}`,
      })
      const batch = Effect.forEach(["a", "b"], byText.execute, { batching: true })
      const seen = yield* Transaction.run(Effect.andThen(note("a"), Effect.all([all(), batch])))
      expect(seen).toMatchObject([[{ text: "a" }], [{ value: { text: "a" } }, { _tag: "None" }]])
    }),
  )

  it.effect(
    "reserves one connection until the scope closes, and refuses it afterwards",
    withApp(function* ({ sql, busy }) {
      const kept = yield* Effect.scoped(
        Effect.gen(function* () {
          const connection = yield* sql.reserve
          yield* connection.executeValues("create temporary table mine as select 1", [])
          expect([yield* connection.executeValues("table mine", []), yield* busy]).toEqual([[[1]], 1])
          return connection
        }),
      )
      expect((yield* errorOf(kept.executeValues("select 1", []))).message).toContain("its scope has closed")
    }),
  )

  it.effect(
    "explains a statement with too many values, and takes the most that PostgreSQL does",
    withApp(function* ({ sql }) {
      const among = (count: number) => sql`select 5 in ${sql.in([...Array(count).keys()])}`.values
      expect(yield* among(65_535)).toEqual([[true]])
      expect((yield* errorOf(among(65_536))).message).toContain("it has 65536 values, and PostgreSQL takes 65535")
    }),
  )

  it.effect(
    "refuses COPY and binary cursors, without hanging or passing off a wrong answer",
    withApp(function* ({ sql }) {
      const binary = sql.withTransaction(Effect.andThen(sql`declare c binary cursor for select 1`, sql`fetch c`))
      for (const statement of [sql`copy notes from stdin`, sql`copy notes to stdout`, binary]) {
        expect((yield* errorOf(statement)).message).toContain("not supported")
      }
    }),
  )

  it.effect(
    "learns the types of more parameters than a signed count holds",
    withApp(function* ({ sql }) {
      const ones = Array.from({ length: 40_000 }, () => 1)
      expect(yield* sql`select ${[1, 2]}::int[] as list where 1 in ${sql.in(ones)}`).toEqual([{ list: [1, 2] }])
    }),
  )

  it.effect(
    "lets no change of encoding or date style garble a later statement",
    withApp(
      function* ({ sql }) {
        expect((yield* errorOf(sql`set client_encoding = latin1`)).message).toContain("only UTF8")
        yield* sql`set datestyle = german`
        expect(yield* sql`select length(${"é€"}), date '2024-03-10'`).toEqual([{ length: 2, date: "2024-03-10" }])
      },
      { pool: { max: 1 } },
    ),
  )
})

describe("raw values", () => {
  it.effect(
    "keep their dates, times and microseconds in any time zone",
    withApp(function* ({ sql }) {
      vi.stubEnv("TZ", "Pacific/Auckland")
      onTestFinished(() => void vi.unstubAllEnvs())
      const precise = "2024-03-10 02:30:00.123456+00"
      const check = Effect.gen(function* () {
        yield* sql`set local timezone = 'America/Los_Angeles'`
        const [row] = yield* sql<{ instant: Date }>`
          select '2024-03-10'::date as day, '2024-03-10 02:30'::timestamp as wall, ${precise}::timestamptz as instant`
        expect(row).toMatchObject({ day: "2024-03-10", wall: new Date("2024-03-10T02:30:00Z") })
        expect(yield* sql`select ${row!.instant}::timestamptz = ${precise}::timestamptz`.values).toEqual([[true]])
      })
      yield* Transaction.run(check)
    }),
  )

  it.effect(
    "are never rounded",
    withApp(function* ({ sql }) {
      const exact = ["0.1000000000000000000001", "9007199254740993"]
      expect(yield* sql`select ${exact}::numeric[], ${2n ** 60n + 1n}::bigint, 5::bigint`.values).toEqual([
        [exact, 2n ** 60n + 1n, 5],
      ])
    }),
  )

  it.effect(
    "bind an array as JSON or as an array, whichever its place calls for",
    withApp(function* ({ sql }) {
      for (const value of [[], [1, 2], [{ a: [] }, "b", null], {}]) {
        expect(yield* sql`select ${value}::jsonb`.values).toEqual([[value]])
      }
      const texts = ['a"b', "c,d", "NULL", null]
      expect(yield* sql`select ${[]}::int[], ${texts}::text[]`.values).toEqual([[[], texts]])
    }),
  )
})

describe("a raw stream", () => {
  it.effect(
    "lets statements run while it is open in the same transaction",
    withApp(function* ({ sql, note, notes }) {
      const rows = sql<{ n: number }>`select generate_series(1, ${600}::int) as n`.stream
      const work = Stream.runForEach(rows, ({ n }) => (n % 200 === 0 ? note(String(n)) : Effect.void))
      yield* Transaction.run(work)
      expect(yield* notes).toEqual(["200", "400", "600"])
    }),
  )

  it.effect(
    "reads no further than its consumer, and gives its connection back",
    withApp(function* ({ sql, busy, column }) {
      const endless = sql<{ n: number }>`select nextval('notes_id_seq') as n, generate_series(1, 1e9)`.stream
      const taken = yield* Stream.runCollect(Stream.take(endless, 3))
      expect(Chunk.toArray(taken).map(({ n }) => n)).toEqual([1, 2, 3])
      expect(Number(yield* column("select last_value from notes_id_seq"))).toBeLessThan(1000)
      expect(yield* busy).toBe(0)
    }),
  )

  it.effect(
    "commits a write that returns rows",
    withApp(function* ({ sql, notes }) {
      const written = sql`insert into notes (text) select generate_series(1, 300) returning id`.stream
      expect(yield* Stream.runCount(written)).toBe(300)
      expect(yield* notes).toHaveLength(300)
    }),
  )
})
