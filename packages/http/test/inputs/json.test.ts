import { expect, it } from "@effect/vitest"
import { App, Route, TestClient } from "@varve/http"
import { Effect, Schema } from "effect"

/** What a handler gets for a JSON body, as JSON, or the issues of the 400. */
const send = Effect.fnUntraced(function* (schema: Schema.Schema.AnyNoContext, json: unknown) {
  const route = Route.post("/", { body: Schema.make<unknown>(schema.ast) }, ({ body }) => Effect.succeed(body))
  const { status, body } = yield* (yield* TestClient.make(App.make([route]))).post("/", { json })
  return status === 200 ? body : (body as { readonly issues: unknown }).issues
})

const issue = (path: string, message: string) => [{ place: "body", path, message }]

const notADate = (path: string, text: string) =>
  issue(path, `Expected an ISO 8601 date, such as 2024-01-31 or 2024-01-31T09:30:00Z, actual "${text}"`)

it.scoped.each(["01/02/2024", "01.02.2024", "1 Feb 2024", "2023-02-30", "1"])("refuses to guess the date %s", (day) =>
  Effect.gen(function* () {
    for (const schema of [Schema.Date, Schema.DateFromString, Schema.DateTimeUtc]) {
      expect(yield* send(Schema.Struct({ day: schema }), { day })).toEqual(notADate("day", day))
    }
  }),
)

it.scoped.each([
  ["2024-02-01", "2024-02-01T00:00:00.000Z"],
  ["2024-02-01T10:00", "2024-02-01T10:00:00.000Z"],
  ["2024-02-01 10:00:00.123456+02", "2024-02-01T08:00:00.123Z"],
  ["2024-02-01T10:00:00-0330", "2024-02-01T13:30:00.000Z"],
  ["+010000-01-01T00:00:00.000Z", "+010000-01-01T00:00:00.000Z"],
] as const)("reads the date %s", ([sent, read]) =>
  Effect.gen(function* () {
    expect(yield* send(Schema.Tuple(Schema.Date, Schema.DateTimeUtc), [sent, sent])).toEqual([read, read])
  }),
)

it.scoped("finds a date in a class, a record, a default, a composition and a recursion", () =>
  Effect.gen(function* () {
    const day = Schema.optionalWith(Schema.compose(Schema.Trim, Schema.Date), { default: () => new Date(0) })
    const child = Schema.suspend((): Schema.Schema.AnyNoContext => Task)
    class Task extends Schema.Class<Task>("Task")({
      day,
      parts: Schema.Record({ key: Schema.String, value: child }),
    }) {}
    const sent = { parts: { a: { day: "1/2/2024", parts: {} } } }
    expect(yield* send(Task, sent)).toEqual(notADate("parts.a.day", "1/2/2024"))
  }),
)

it.scoped("leaves a date format of the app's own alone", () =>
  Effect.gen(function* () {
    const year = Schema.transform(Schema.String, Schema.Date, { decode: (y) => `1 Jan ${y} UTC`, encode: String })
    expect(yield* send(year, "2024")).toBe("2024-01-01T00:00:00.000Z")
  }),
)

it.scoped("takes only decimal text for a number or a bigint", () =>
  Effect.gen(function* () {
    expect(yield* send(Schema.Tuple(Schema.NumberFromString, Schema.BigInt), ["1.5", "-7"])).toEqual([1.5, "-7"])
    expect(yield* send(Schema.NumberFromString, "NaN")).toEqual(issue("", 'Expected a decimal number, actual "NaN"'))
    expect(yield* send(Schema.BigInt, "0x10")).toEqual(issue("", 'Expected a whole decimal number, actual "0x10"'))
  }),
)

it.scoped("says that the body is empty, in place of the type that it should have", () =>
  Effect.gen(function* () {
    const expected = issue("", "Expected JSON, but the body is empty")
    expect(yield* send(Schema.Struct({ name: Schema.String }), undefined)).toEqual(expected)
  }),
)

it.scoped("lists the choices in one issue", () =>
  Effect.gen(function* () {
    const schema = Schema.Struct({ sort: Schema.optional(Schema.Literal("new", "top")) })
    expect(yield* send(schema, { sort: "old" })).toEqual(issue("sort", 'Expected "new" | "top", actual "old"'))
  }),
)

it.scoped("dates and bigints, which JSON cannot hold, are read from text by the rules of casting", () =>
  Effect.gen(function* () {
    const body = {
      day: Schema.ValidDateFromSelf,
      at: Schema.DateTimeUtcFromSelf,
      ids: Schema.Array(Schema.BigIntFromSelf),
    }
    const route = Route.post("/", { body }, ({ body }) =>
      Effect.succeed([body.day.getTime(), body.at.epochMillis, body.ids.map((id) => id + 1n)]),
    )
    const client = yield* TestClient.make(App.make([route]))
    const good = yield* client.post("/", { json: { day: "1970-01-02", at: "1970-01-01T00:00:01Z", ids: ["7"] } })
    expect(good.body).toEqual([86_400_000, 1000, ["8"]])
    const bad = yield* client.post("/", { json: { day: "1970-02-30", ids: ["1.5", 2] } })
    expect(bad.body).toMatchObject({
      issues: [
        { path: "day", message: expect.stringContaining("Expected an ISO 8601 date") },
        { path: "at", message: "is missing" },
        { path: "ids[0]", message: 'Expected a whole decimal number, actual "1.5"' },
        { path: "ids[1]", message: "Expected bigint, actual 2" },
      ],
    })
  }),
)
