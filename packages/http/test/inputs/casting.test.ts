import { expect, it } from "@effect/vitest"
import { Validate } from "@varve/core"
import { App, Route, TestClient } from "@varve/http"
import { Effect, FastCheck, Schema } from "effect"

const refused = Symbol("a 400")

/** What a handler gets as `v` for a query, or `refused`. */
const cast = Effect.fnUntraced(function* (v: Schema.Struct.Field, query: string, lenient = false) {
  let seen: unknown = refused
  const whole = Schema.make<{ v?: unknown }>(Schema.Struct({ v }).ast)
  const route = Route.get("/", { query: whole, lenient }, ({ query }) => Effect.sync(() => void (seen = query.v)))
  const { status } = yield* (yield* TestClient.make(App.make([route]))).get(`/?${query}`)
  expect(status).toBe(seen === refused ? 400 : 204)
  return seen
})

const table = (name: string, schema: Schema.Struct.Field, cases: Record<string, unknown>, lenient = false) =>
  it.scoped(name, () =>
    Effect.gen(function* () {
      const results = yield* Effect.forEach(Object.keys(cases), (query) =>
        Effect.map(cast(schema, query, lenient), (value) => [query, value]),
      )
      expect(Object.fromEntries(results)).toEqual(cases)
    }),
  )

const refusing = (...texts: Array<string>) => Object.fromEntries(texts.map((text) => [`v=${text}`, refused]))

table("casts numbers", Schema.Number, {
  "v=12": 12,
  "v=-1.5": -1.5,
  "v=1e3": 1000,
  "v=.5": 0.5,
  ...refusing("", "12abc", "%20", "1%20", "0x10", "NaN", "Infinity", "1e999", "1,000", "1&v=2"),
})

table("casts booleans, in any case", Schema.Boolean, {
  "v=true": true,
  "v=TRUE": true,
  "v=1": true,
  "v=False": false,
  "v=0": false,
  ...refusing("", "yes", "2", "constructor"),
})

table("casts dates, in UTC unless they say otherwise", Schema.DateFromSelf, {
  "v=2024-02-29": new Date("2024-02-29T00:00:00Z"),
  "v=2024-02-29T10:30": new Date("2024-02-29T10:30:00Z"),
  "v=2024-02-29T10:30:00.123%2B02:00": new Date("2024-02-29T08:30:00.123Z"),
  ...refusing("", "1", "2023-02-29", "2024-13-01", "2024-01-01T25:00", "tomorrow"),
})

table("refuses an impossible date for a schema that reads the text itself", Schema.Date, {
  "v=Thu, 29 Feb 2024 10:30:00 GMT": new Date("2024-02-29T10:30:00Z"),
  "v=2024-02-29T10:30:00.000Z": new Date("2024-02-29T10:30:00Z"),
  "v=2024-02-29T10:30": new Date("2024-02-29T10:30:00Z"),
  ...refusing("", "1", "2023-02-29", "tomorrow"),
})

table("casts a date in a union", Schema.NullOr(Schema.Date), {
  "v=null": null,
  "v=1970-01-01": new Date(0),
  "v=1": refused,
})

table("casts bigints", Schema.BigIntFromSelf, {
  "v=-9007199254740993": -9007199254740993n,
  ...refusing("", "1.5", "1n", "0x1"),
})

table("leaves text alone", Schema.String, { "v=007": "007", "v=true": "true", "v=a+b%2B": "a b+", "v=": "", v: "" })

table("casts literals", Schema.Literal(1, "2", true, null), {
  "v=1": 1,
  "v=2": "2",
  "v=true": true,
  "v=null": null,
  "v=3": refused,
})

table("casts to the member of a union that accepts the value", Validate.tableIdentity, {
  "v=12": 12,
  "v=abc": "abc",
  "v=1.5": "1.5",
  "v=9007199254740993": "9007199254740993",
})

table("casts JSON objects", Schema.Struct({ a: Schema.Int }), {
  'v={"a":1,"b":2}': { a: 1 },
  ...refusing("", "{", "[]", '{"a":"1"}'),
})

table("refuses JSON that nests too deeply", Schema.Object, {
  'v={"a":[[]]}': { a: [[]] },
  [`v={"a":${"[".repeat(128)}${"]".repeat(128)}}`]: refused,
})

table("casts arrays from one value, repeated keys or key[]", Schema.Array(Schema.Int), {
  "v=1": [1],
  "v=1&v=2": [1, 2],
  "v[]=1": [1],
  "v%5B%5D=1&v[]=2&v=3": [1, 2, 3],
  "v=[1,2]": [1, 2],
  ...refusing("1&v=x", "1,2", ""),
})

table("casts arrays of objects", Schema.Array(Schema.Struct({ a: Schema.Int })), {
  'v={"a":1}&v={"a":2}': [{ a: 1 }, { a: 2 }],
})

table("casts tuples by position", Schema.Tuple(Schema.String, Schema.Boolean), { "v=1&v=1": ["1", true] })

const page = Validate.withDefault(Schema.Positive, 1)
table("is strict by default", page, { "": 1, "v=2": 2, "v=x": refused, "v=": refused })
table(
  "if lenient, lets the default stand in for what cannot be cast",
  page,
  { "v=x": 1, "v=": 1, "v=2": 2, "v=-2": refused },
  true,
)
table("if lenient, still misses a required value", Schema.Int, { "v=x": refused }, true)
table(
  "if lenient, drops an array with a bad item",
  Validate.withDefault(Schema.Array(Schema.Int), []),
  { "v=1&v=x": [] },
  true,
)
table(
  "is lenient for schemas that read text too",
  Schema.optional(Schema.Date),
  { "v=x": undefined, "v=1970-01-01": new Date(0) },
  true,
)

it.scoped.prop(
  "gives back any number and any text that a client writes out",
  [
    FastCheck.double({ noNaN: true, noDefaultInfinity: true }),
    FastCheck.array(FastCheck.fullUnicodeString(), { minLength: 1 }),
  ],
  ([number, texts]) =>
    Effect.gen(function* () {
      expect(yield* cast(Schema.Number, `v=${encodeURIComponent(number)}`)).toBe(number + 0)
      expect(
        yield* cast(Schema.Array(Schema.String), String(new URLSearchParams(texts.map((text) => ["v", text])))),
      ).toEqual(texts)
    }),
  { fastCheck: { seed: 1, numRuns: 50 } },
)
