import { expect, it } from "@effect/vitest"
import { App, Body, Pipe, Route, TestClient } from "@varve/http"
import { Effect, Schema } from "effect"

const json = { "content-type": "application/json" }
const Anything = Schema.Record({ key: Schema.String, value: Schema.Unknown })
const Counts = Schema.Record({ key: Schema.String, value: Schema.Int })

interface Tree {
  readonly [name: string]: Tree
}
const Tree: Schema.Schema<Tree> = Schema.Record({ key: Schema.String, value: Schema.suspend(() => Tree) })

class Settings extends Schema.Class<Settings>("Settings")({
  all: Schema.optionalWith(Anything, { default: () => ({}) }),
}) {}

const echo = ({ ast }: Schema.Schema.AnyNoContext, schema: Schema.Schema<unknown> = Schema.make(ast)) =>
  TestClient.make(
    App.make([Route.post("/", { body: schema, success: schema }, ({ body }) => Effect.succeed(body))]).pipe(
      App.use(Pipe.trim),
    ),
  )

it.scoped.each<[string, Schema.Schema.AnyNoContext, string]>([
  ["a record", Anything, '{"a":1,"__proto__":{"admin":true}}'],
  ["a record of numbers", Counts, '{"constructor":2,"__proto__":1}'],
  ["a record in a union in an array", Schema.Array(Schema.NullOr(Counts)), '[null,{"__proto__":1}]'],
  ["a recursive record", Tree, '{"__proto__":{"__proto__":{}}}'],
  ["a class", Settings, '{"all":{"__proto__":{"admin":true}}}'],
  [
    "an object that keeps unknown fields",
    Schema.Struct({ a: Schema.Int }).annotations({ parseOptions: { onExcessProperty: "preserve" } }),
    '{"a":1,"__proto__":{"admin":true}}',
  ],
])("__proto__ is just a key of %s", ([, schema, body]) =>
  Effect.gen(function* () {
    expect((yield* (yield* echo(schema)).post("/", { headers: json, body })).text).toBe(body)
  }),
)

it.scoped("__proto__ is validated, dropped if undeclared, and never becomes a prototype", () =>
  Effect.gen(function* () {
    const body = '{"a":1,"__proto__":{"admin":true}}'
    const inherits = Route.post("/", { body: Anything }, ({ body }) => Effect.succeed("admin" in body))
    expect((yield* (yield* TestClient.make(App.make([inherits]))).post("/", { headers: json, body })).body).toBe(false)
    expect((yield* (yield* echo(Counts)).post("/", { headers: json, body })).body).toMatchObject({
      issues: [{ path: "__proto__" }],
    })
    expect((yield* (yield* echo(Schema.Struct({ a: Schema.Int }))).post("/", { headers: json, body })).text).toBe(
      '{"a":1}',
    )
  }),
)

it.scoped("__proto__ is just a key of a query, a form and the cookies", () =>
  Effect.gen(function* () {
    const route = Route.post(
      "/",
      { query: Counts, cookies: Counts, body: Body.form(Counts) },
      ({ query, cookies, body }) => Effect.succeed([query, cookies, body]),
    )
    const client = yield* TestClient.make(App.make([route]))
    const response = yield* client.post("/?__proto__=1", {
      headers: { cookie: "__proto__=2" },
      body: new URLSearchParams("__proto__=3"),
    })
    expect(response.text).toBe('[{"__proto__":1},{"__proto__":2},{"__proto__":3}]')
  }),
)
