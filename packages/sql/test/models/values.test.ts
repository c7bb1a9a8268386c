import { expect } from "@effect/vitest"
import { Model, Table, Transaction } from "@varve/sql"
import { BigDecimal, DateTime, Effect, Option, Schema } from "effect"
import { afterAll, beforeAll, vi } from "vitest"
import { pluck, raw, refusal, suite } from "./harness.js"

// Neither the process nor the server is in UTC, and they disagree.
beforeAll(() => void vi.stubEnv("TZ", "Pacific/Chatham"))
afterAll(() => void vi.unstubAllEnvs())

const Mood = Schema.Literal("happy", "sad")
const bytes = (...values: Array<number>) => new Uint8Array(values)
const dates = (...texts: Array<string>) => texts.map((text) => new Date(text))
const awkward = ["", "NULL", 'a "b", {c} \\ d', "é😀\n'"]

/** A column's type, its field's schema, and values that must come back as they went in. */
const cases: ReadonlyArray<readonly [string, Schema.Schema.AnyNoContext, ReadonlyArray<unknown>]> = [
  ["text", Schema.String, awkward],
  ["boolean", Schema.Boolean, [true, false]],
  ["bigint", Schema.Int, [Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER]],
  ["bigint", Schema.BigInt, [2n ** 63n - 1n, -(2n ** 63n)]],
  ["bigint", Schema.BigIntFromSelf, [2n ** 53n + 1n]],
  ["numeric", Schema.String, ["12345678901234567890.123456789012345678901", "0.10"]],
  ["numeric", Schema.BigDecimal, ["1e-30", "-12345678901234567890.5"].map(BigDecimal.unsafeFromString)],
  ["double precision", Schema.Number, [0.1 + 0.2, 1e300, 5e-324, -0, Infinity, NaN]],
  ["date", Schema.String, ["2024-02-29", "0099-01-01"]],
  ["date", Schema.Date, dates("2024-02-29", "1850-12-31")],
  ["timestamp", Schema.Date, dates("2024-09-29T02:50:00.123Z", "2024-03-10T02:30:00Z")],
  [
    "timestamptz",
    Schema.Date,
    dates("2024-11-03T04:30:00.001Z", "1850-01-01T00:00Z", "-000044-03-15T12:00Z", "+012000-01-01T00:00Z"),
  ],
  ["timestamptz", Schema.String, ["2024-01-01T00:00:00.123456Z"]],
  ["timestamptz", Schema.DateTimeUtc, [DateTime.unsafeMake("2024-06-01T23:59:59.999Z")]],
  ["time", Schema.String, ["23:59:59.999999"]],
  ["uuid", Schema.UUID, ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"]],
  ["mood", Mood, ["happy", "sad"]],
  ["bytea", Schema.Uint8ArrayFromSelf, [bytes(), bytes(0, 92, 34, 255)]],
  ["bytea", Schema.Uint8ArrayFromBase64, [bytes(1, 2)]],
  ["jsonb", Schema.Unknown, [{}, [], [[1], { a: [null] }], "text", "123", 1.5, false, null, { a: awkward }]],
  ["jsonb", Schema.Array(Schema.Struct({ at: Schema.Date })), [[], [{ at: new Date(5) }]]],
  ["jsonb", Schema.Array(Schema.String), [[], awkward]],
  ["json", Schema.NullOr(Schema.Struct({ big: Schema.BigInt })), [null, { big: 2n ** 70n }]],
  ["text[]", Schema.NullOr(Schema.Array(Schema.NullOr(Schema.String))), [null, [], [null, ...awkward]]],
  [
    "integer[]",
    Schema.Array(Schema.Array(Schema.Int)),
    [
      [
        [1, 2],
        [3, 4],
      ],
    ],
  ],
  ["bigint[]", Schema.Array(Schema.BigInt), [[2n ** 63n - 1n]]],
  ["numeric[]", Schema.Array(Schema.String), [["0.1000000000000000000001"]]],
  ["mood[]", Schema.Array(Mood), [["sad", "happy"]]],
  ["timestamptz[]", Schema.Array(Schema.Date), [dates("2024-01-01T00:00:00.5Z")]],
  ["bytea[]", Schema.Array(Schema.Uint8ArrayFromSelf), [[bytes(0, 92)]]],
  ["jsonb[]", Schema.Array(Schema.Struct({ a: Schema.String })), [[{ a: '"' }]]],
  ["integer", Schema.OptionFromNullOr(Schema.Int), [Option.none(), Option.some(1)]],
]

const modelOf = <S extends Schema.Schema.AnyNoContext>(name: string, type: string, value: S, json = false) =>
  Effect.as(
    raw(`create table ${name} (id serial primary key, value ${type})`),
    Model.make(
      Table.make(
        name,
        { value: value as Schema.Schema<unknown> },
        { managed: false, id: true, json: json ? ["value"] : [] },
      ),
    ),
  )

const normal = (value: unknown) => (BigDecimal.isBigDecimal(value) ? BigDecimal.format(value) : value)

suite(`
  create type mood as enum ('happy', 'sad');
  do $$ begin
    execute format('alter database %I set timezone = %L', current_database(), 'America/St_Johns');
    execute format('alter database %I set datestyle = %L', current_database(), 'SQL, DMY');
  end $$`)("values", (it) => {
  cases.forEach(([type, schema, values], n) =>
    it.effect(`${type} as ${String(schema)} survives every way of writing, and is found again`, () =>
      Effect.gen(function* () {
        const Values = yield* modelOf(`values_${n}`, type, schema)
        const stored = Effect.map(pluck("value")(Values.select({ orders: ["id"] })), (all) => all.map(normal))
        const singly = yield* Effect.forEach(values, (value) => Values.insert({ value }))
        const together = yield* Values.insertBulk([...values, ...values].map((value) => ({ value })))
        const expected = [...values, ...values, ...values].map(normal)
        expect(yield* stored).toEqual(expected)
        yield* Values.updateBulk([...singly, ...together].map(({ id }) => ({ id, value: values[0] })))
        yield* Effect.forEach(singly, ({ id, value }) => Values.update({ id }, { value }))
        yield* Values.updateBulk(together)
        expect(yield* stored).toEqual(expected)
        for (const value of type === "json" ? [] : values.filter((value) => value !== null)) {
          expect(yield* Values.count({ where: { value: { _eq_: value, _in_: [value] } } })).toBe(3)
        }
      }),
    ),
  )

  it.effect("a Date is the same instant to PostgreSQL, and a date the same day", () =>
    Effect.gen(function* () {
      expect(new Date(0).getTimezoneOffset()).not.toBe(0)
      const value = new Date("2024-01-01T00:00:00Z")
      for (const type of ["date", "timestamp", "timestamptz"]) {
        yield* (yield* modelOf(`as_${type}`, type, Schema.Date)).insert({ value })
        expect(yield* raw(`select extract(epoch from value)::int as at from as_${type}`)).toEqual([
          { at: value.getTime() / 1000 },
        ])
      }
    }),
  )

  it.effect("a timestamp is read as the instant that PostgreSQL means, in whatever zone it is sent", () =>
    Effect.gen(function* () {
      const Instants = Model.make(Table.make("instants", { at: Schema.Date, millis: Schema.Int }, { managed: false }))
      yield* raw(`create table instants as select at, floor(extract(epoch from at) * 1000)::bigint as millis from (
        select '0900-01-01Z'::timestamptz + n * interval '1999 days 07:13:17.0125' as at from generate_series(0, 400) n) t`)
      for (const zone of ["UTC", "America/New_York", "Asia/Tokyo", "Asia/Kathmandu"]) {
        const rows = yield* Transaction.run(Effect.zipRight(raw(`set local timezone = '${zone}'`), Instants.select()))
        expect(rows.map(({ at }) => at.getTime())).toEqual(rows.map(({ millis }) => millis))
        expect(rows).toHaveLength(401)
      }
    }),
  )

  it.effect("a Date that was read keeps its microseconds when it is compared or written", () =>
    Effect.gen(function* () {
      const Times = yield* modelOf("times", "timestamptz", Schema.Date)
      yield* raw("insert into times (value) values ('2024-01-01 00:00:00.123456Z'), ('2024-01-01 00:00:00.123Z')")
      const { value } = yield* Times.getOrFail({ id: 1 })
      yield* Times.insert({ value })
      expect(yield* pluck("id")(Times.select({ where: { value: { _eq_: value } }, orders: ["id"] }))).toEqual([1, 3])
    }),
  )

  it.effect("a scalar is stored as JSON when the table says so", () =>
    Effect.gen(function* () {
      const Texts = yield* modelOf("json_texts", "jsonb", Schema.String, true)
      expect((yield* Texts.insert({ value: "123" })).value).toBe("123")
      expect(yield* raw("select jsonb_typeof(value) as type from json_texts")).toEqual([{ type: "string" }])
    }),
  )

  it.effect("an integer that a number can't hold is an error, wherever it is", () =>
    Effect.gen(function* () {
      const places = [
        ["bigint", Schema.Int, "9007199254740993"],
        ["numeric", Schema.Number, "9007199254740993"],
        ["bigint[]", Schema.Array(Schema.Number), "{9007199254740993}"],
        ["jsonb", Schema.Unknown, '{"n": 9007199254740993}'],
      ] as const
      for (const [n, [type, schema, text]] of places.entries()) {
        const Big = yield* modelOf(`big_${n}`, type, schema)
        yield* raw(`insert into big_${n} (value) values ('${text}')`)
        expect(yield* refusal(Big.select())).toMatch(/^UnreadableValue: Can't read "value".*would round/)
      }
      const Sums = yield* modelOf("sums", "bigint", Schema.Int)
      yield* Sums.insertBulk([{ value: Number.MAX_SAFE_INTEGER }, { value: 2 }])
      expect(yield* refusal(Sums.aggregate({ aggrs: { sum: "value" as never } }))).toMatch(/would round/)
      expect(yield* refusal(Sums.insert({ value: 2 ** 53 }))).toMatch(/^InvalidRow/)
      expect(yield* refusal(Sums.get({ value: 2 ** 53 }))).toMatch(/^InvalidQuery.*round/)
    }),
  )

  it.effect("a null that the schema doesn't allow, and JSON that would change, are errors", () =>
    Effect.gen(function* () {
      const Strict = yield* modelOf("strict", "text", Schema.String)
      yield* raw("insert into strict default values")
      expect(yield* refusal(Strict.select())).toMatch(/^UnreadableValue.*Schema\.NullOr/)
      const Json = yield* modelOf("lossy", "jsonb", Schema.Unknown)
      for (const value of [NaN, { a: 1n }, new Map()])
        expect(yield* refusal(Json.insert({ value }))).toMatch(/^InvalidRow/)
      expect(yield* refusal(Json.select({ where: { value: {} } }))).toMatch(/^InvalidQuery.*through _eq_/)
    }),
  )

  it.effect("a field's checks don't bind what it is compared with or increased by", () =>
    Effect.gen(function* () {
      yield* raw("create table accounts (id serial primary key, balance bigint)")
      const Accounts = Model.make(
        Table.make("accounts", { balance: Schema.NonNegativeBigInt }, { managed: false, id: true }),
      )
      yield* Accounts.insert({ balance: 9n })
      expect(yield* Accounts.increment({ balance: { _gt_: -1n } }, { balance: -5n })).toEqual([{ id: 1, balance: 4n }])
      expect(yield* Accounts.aggregate({ aggrs: { sum: "balance" } })).toEqual({ sum: 4n })
    }),
  )
})
