import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import { expect, it } from "@effect/vitest"
import { App, HttpResponse, Reply, Route, TestClient } from "@varve/http"
import { BigDecimal, Effect, Schema, Stream } from "effect"
import { Readable } from "node:stream"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

const User = Schema.Struct({ id: Schema.Int, joined: Schema.Date, boss: Schema.Struct({ id: Schema.Int }) })
const row = { id: 1, joined: new Date(0), password: "secret", boss: { id: 2, password: "secret" } }
const sent = { id: 1, joined: "1970-01-01T00:00:00.000Z", boss: { id: 2 } }
const text = { query: { text: Schema.String } }
const returning = (value: () => unknown) => () => Effect.sync(value)

const app = App.make([
  Route.get("/user", { success: User }, () => Effect.succeed(row)),
  Route.get("/misfit", { success: User }, () => Effect.succeed({ ...row, id: 1.5 })),
  Route.get("/reply", { success: User }, function* () {
    const cookies = {
      plain: "a b;c",
      session: { value: "1", maxAge: "1 hour", secure: true, httpOnly: false },
    } as const
    return Reply.make(row, { status: 201, headers: { Location: "/users/1" }, cookies })
  }),
  Route.get("/nothing", () => Effect.void),
  Route.get("/accepted", { status: 202 }, () => Effect.void),
  Route.get(
    "/bodiless",
    { status: 204 },
    returning(() => "dropped"),
  ),
  Route.get(
    "/falsy",
    returning(() => null),
  ),
  Route.get(
    "/bigint",
    returning(() => ({ id: 2n ** 64n })),
  ),
  Route.get(
    "/decimal",
    returning(() => [{ price: BigDecimal.make(950n, 2), lookalike: { _id: "BigDecimal" } }]),
  ),
  Route.get(
    "/csv",
    { produces: "text/csv" },
    returning(() => "a,é"),
  ),
  Route.get(
    "/bytes",
    returning(() => Uint8Array.of(0, 255)),
  ),
  Route.get(
    "/length",
    returning(() => HttpResponse.text("é", { headers: { "content-length": "1" } })),
  ),
  Route.get(
    "/web",
    returning(
      () =>
        new Response("web", {
          status: 202,
          headers: [
            ["set-cookie", "a=1"],
            ["set-cookie", "b=2"],
          ],
        }),
    ),
  ),
  Route.get("/platform", () =>
    HttpServerResponse.text("platform", { status: 202 }).pipe(HttpServerResponse.setCookie("a", "1")),
  ),
  Route.get("/platform/stream", () => HttpServerResponse.stream(Stream.encodeText(Stream.make("a", "b")))),
  Route.get("/platform/raw", () => HttpServerResponse.raw(Readable.from([Buffer.from("a"), Buffer.from("b")]))),
  Route.get("/header", text, ({ query }) => Effect.succeed(Reply.make(1, { headers: { "x-echo": query.text } }))),
  Route.get("/platform/header", text, ({ query }) => HttpServerResponse.empty({ headers: { "x-echo": query.text } })),
  Route.get("/cookie", text, ({ query }) => Effect.succeed(Reply.make(1, { cookies: { echo: query.text } }))),
  Route.get("/redirect", text, ({ query }) => Effect.succeed(HttpResponse.redirect(query.text))),
])

onEveryHost((serve) => {
  it.scopedLive("encodes a value by the success schema, so that undeclared fields never leak", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const client = yield* serve(app)
      expect((yield* client.get("/user")).body).toEqual(sent)
      expect(yield* client.get("/misfit")).toMatchObject({ status: 500, text: expect.not.stringContaining("1.5") })
      expect(logs.at(-1)?.cause).toMatch(/does not fit the route's success schema[^]*1\.5/)
    }),
  )

  it.scopedLive("sets the status, headers and cookies", () =>
    Effect.gen(function* () {
      const { status, headers, cookies, body } = yield* (yield* serve(app)).get("/reply")
      expect([status, headers.location, body]).toEqual([201, "/users/1", sent])
      expect(cookies.map((line) => line.split("; ").sort())).toEqual([
        ["HttpOnly", "Path=/", "SameSite=Lax", "plain=a%20b%3Bc"],
        ["Max-Age=3600", "Path=/", "SameSite=Lax", "Secure", "session=1"],
      ])
    }),
  )

  it.scopedLive("sends nothing as a 204, and other values by their kind", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect(yield* client.get("/nothing")).toMatchObject({ status: 204, text: "" })
      expect(yield* client.get("/accepted")).toMatchObject({ status: 202, text: "" })
      expect(yield* client.get("/bodiless")).toMatchObject({ status: 204, text: "" })
      expect(yield* client.get("/falsy")).toMatchObject({ status: 200, text: "null" })
      expect((yield* client.get("/bigint")).body).toEqual({ id: "18446744073709551616" })
      expect((yield* client.get("/decimal")).body).toEqual([{ price: "9.5", lookalike: { _id: "BigDecimal" } }])
      expect(yield* client.get("/csv")).toMatchObject({ text: "a,é", headers: { "content-type": "text/csv" } })
      expect((yield* client.get("/bytes")).bytes).toEqual(Uint8Array.of(0, 255))
      expect(yield* client.get("/length")).toMatchObject({ text: "é", headers: { "content-length": "2" } })
    }),
  )

  it.scopedLive("sends a Web or a platform response as it is", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect(yield* client.get("/web")).toMatchObject({ status: 202, text: "web", cookies: ["a=1", "b=2"] })
      expect(yield* client.get("/platform")).toMatchObject({ status: 202, text: "platform", cookies: ["a=1"] })
      expect((yield* client.get("/platform/stream")).text).toBe("ab")
      expect((yield* client.get("/platform/raw")).text).toBe("ab")
    }),
  )

  it.scopedLive("never lets text split a header", () =>
    Effect.gen(function* () {
      yield* captureLogs
      const client = yield* serve(app)
      const query = { text: "é\r\nx-added: 1" }
      const responses = yield* Effect.forEach(["/header", "/platform/header", "/cookie", "/redirect"], (path) =>
        client.get(path, { query }),
      )
      expect(responses.map(({ status }) => status)).toEqual([500, 500, 200, 302])
      expect(responses.filter(({ headers }) => "x-added" in headers)).toEqual([])
      expect(responses[3]?.headers.location).toBe("%C3%A9%0D%0Ax-added:%201")
    }),
  )
})

it.scoped("an Option is not sent in Effect's notation, but a schema can encode it", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const client = yield* TestClient.make(
      App.make([
        Route.get("/bare", () => Effect.succeedNone),
        Route.get("/declared", { success: Schema.OptionFromNullOr(Schema.Int) }, () => Effect.succeedSome(1)),
      ]),
    )
    expect([(yield* client.get("/bare")).status, (yield* client.get("/declared")).body]).toEqual([500, 1])
    expect(logs).toMatchObject([{ cause: expect.stringContaining("Use getOrFail") }])
  }),
)

it("a cookie's attribute that is undefined keeps its default", () => {
  // As a program without `exactOptionalPropertyTypes` may write it.
  const unset: object = { path: undefined, httpOnly: undefined, sameSite: undefined }
  const cookieOf = (cookie: HttpResponse.Cookie) => HttpResponse.empty({ cookies: { a: cookie } }).headers["set-cookie"]
  expect(cookieOf({ value: "1", ...unset })).toEqual(cookieOf({ value: "1" }))
})
