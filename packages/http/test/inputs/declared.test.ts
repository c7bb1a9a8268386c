import { expect, it } from "@effect/vitest"
import { Validate } from "@varve/core"
import { App, Extractor, Route } from "@varve/http"
import { Context, Effect, Schema } from "effect"
import { onEveryHost } from "../support/hosts.js"

class Plans extends Context.Tag("Plans")<Plans, ReadonlyMap<string, string>>() {}

class Search extends Schema.Class<Search>("Search")({
  pageSize: Schema.propertySignature(Schema.Int).pipe(Schema.fromKey("page_size")),
}) {}

const plan = Extractor.make(function* (request) {
  return (yield* Plans).get(request.headers["x-account"] ?? "")
}, Schema.String)

const everything = {
  params: { id: Schema.Int },
  query: { ids: Schema.Array(Schema.Int), draft: Schema.optional(Schema.Boolean) },
  headers: { "X-Version": Schema.Int },
  cookies: { theme: Schema.Literal("dark", "light") },
  body: { user: Schema.Struct({ email: Validate.email }) },
  extract: { plan },
}

const later = <A>(value: A) => Effect.promise(async () => value)

const Account = Schema.String.pipe(
  Schema.filterEffect((name) => Effect.flatMap(Plans, (plans) => later(plans.has(name) || "Unknown"))),
)

const app = App.make([
  Route.get("/account", { query: { name: Account }, success: Account }, ({ query }) => Effect.succeed(query.name)),
  Route.post("/all/:id", everything, ({ request: _, ...inputs }) => Effect.succeed(inputs)),
  Route.get("/class", { query: Search }, ({ query }) => Effect.succeed([query instanceof Search, query.pageSize])),
  Route.get("/strict", { query: Validate.object({ a: Schema.Int }, { unknownFields: "refuse" }) }, () => Effect.void),
  Route.post("/list", { body: Schema.Array(Schema.Int) }, () => Effect.void),
  Route.post("/raw", function* ({ request }) {
    const { method, url, path, protocol, query, cookies } = request
    const body = { json: yield* request.json, text: yield* request.text, size: (yield* request.bytes).length }
    return { method, url, path, protocol, query, cookies, host: request.host.split(":")[0], body }
  }),
])

onEveryHost((host) => {
  const serve = Effect.provideService(host(app), Plans, new Map([["acme", "gold"]]))

  it.scopedLive("gives a handler each declared input, cast, and without undeclared fields", () =>
    Effect.gen(function* () {
      const response = yield* (yield* serve).post("/all/7?ids=1&ids=2&other=x", {
        headers: { "x-version": "3", cookie: "a=b; theme=dark", "x-account": "acme" },
        json: { user: { email: "ann@example.com", admin: true }, other: 1 },
      })
      expect(response.body).toEqual({
        params: { id: 7 },
        query: { ids: [1, 2] },
        headers: { "X-Version": 3 },
        cookies: { theme: "dark" },
        body: { user: { email: "ann@example.com" } },
        plan: "gold",
      })
    }),
  )

  it.scopedLive("lists every issue, with its place and path", () =>
    Effect.gen(function* () {
      const response = yield* (yield* serve).post("/all/x?ids=1&ids=2&ids=three&draft=maybe", {
        json: { user: { email: "ann" } },
      })
      expect(response.status).toBe(400)
      expect(response.body).toHaveProperty("issues", [
        { place: "params", path: "id", message: 'Expected number, actual "x"' },
        { place: "query", path: "ids[2]", message: 'Expected number, actual "three"' },
        { place: "query", path: "draft", message: 'Expected boolean, actual "maybe"' },
        { place: "headers", path: "X-Version", message: "is missing" },
        { place: "cookies", path: "theme", message: "is missing" },
        { place: "body", path: "user.email", message: "Expected an email address" },
        { place: "extract", path: "plan", message: "Expected string, actual undefined" },
      ])
    }),
  )

  it.scopedLive("keeps the list of issues, and each message, to a size that can be sent", () =>
    Effect.gen(function* () {
      const client = yield* serve
      expect((yield* client.post("/list", { json: Array(5000).fill("x") })).body).toHaveProperty("issues.length", 1000)
      expect((yield* client.post("/list", { json: ["x".repeat(100_000)] })).text.length).toBeLessThan(2000)
    }),
  )

  it.scopedLive("takes a whole place by one schema, which may be a class or refuse unknown fields", () =>
    Effect.gen(function* () {
      const client = yield* serve
      expect((yield* client.get("/class", { query: { page_size: 5 } })).body).toEqual([true, 5])
      expect((yield* client.get("/strict?a=1")).status).toBe(204)
      expect((yield* client.get("/strict?a=1&b=2")).body).toMatchObject({ issues: [{ place: "query", path: "b" }] })
    }),
  )

  it.scopedLive("lets a schema wait, and use services", () =>
    Effect.gen(function* () {
      const client = yield* serve
      expect((yield* client.get("/account?name=acme")).body).toBe("acme")
      expect((yield* client.get("/account?name=none")).body).toMatchObject({ issues: [{ message: "Unknown" }] })
    }),
  )

  it.scopedLive("offers the request as it came, and its body as often as asked", () =>
    Effect.gen(function* () {
      const response = yield* (yield* serve).post("/raw?a=1&a=%C3%A9", { json: ["é"], headers: { cookie: "a=x%20y" } })
      expect(response.body).toEqual({
        method: "POST",
        url: "/raw?a=1&a=%C3%A9",
        path: "/raw",
        protocol: "http",
        host: expect.stringMatching(/^(localhost|127.0.0.1)$/),
        query: { a: ["1", "é"] },
        cookies: { a: "x y" },
        body: { json: ["é"], text: '["é"]', size: 6 },
      })
    }),
  )
})
