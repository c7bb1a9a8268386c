import { expect, it } from "@effect/vitest"
import { Validate } from "@varve/core"
import { App, Middleware, OpenApi, Route, TestClient } from "@varve/http"
import { Effect, Schema } from "effect"
import { validated } from "./validated.js"

const ping = Route.get("/ping", () => Effect.succeed("pong"))

it.scoped("serves the document of the finished app, without its own routes", () =>
  Effect.gen(function* () {
    const Paged = Middleware.before({ query: { page: Schema.optional(Schema.Int) } }, () => Effect.void)
    const app = App.make([]).pipe(OpenApi.serve({ title: "Test" }), App.add(ping), App.use(Paged))
    const { body, headers } = yield* (yield* TestClient.make(app)).get("/openapi.json")
    expect(headers["content-type"]).toContain("application/json")
    expect(body).toEqual(yield* Effect.promise(() => validated(app)))
    expect((body as OpenApi.Document).paths).toEqual({
      "/ping": { get: expect.objectContaining({ parameters: [expect.objectContaining({ name: "page" })] }) },
    })
  }),
)

it.scoped("gives each app its own document, when they grow from one", () =>
  Effect.gen(function* () {
    const base = App.make([]).pipe(OpenApi.serve({ title: "Test" }))
    const pathsOf = (app: App.App) =>
      TestClient.make(app).pipe(
        Effect.flatMap((client) => client.get("/openapi.json")),
        Effect.map(({ body }) => Object.keys((body as OpenApi.Document).paths)),
      )
    expect([yield* pathsOf(base), yield* pathsOf(App.add(base, ping))]).toEqual([[], ["/ping"]])
  }),
)

it.scoped("describes problem details as they are sent", () =>
  Effect.gen(function* () {
    const route = Route.get("/", { query: { page: Schema.Int } }, () => Effect.void)
    const client = yield* TestClient.make(App.make([route]).pipe(OpenApi.serve({ title: "Test" })))
    const { components } = (yield* client.get("/openapi.json")).body as OpenApi.Document
    const { properties, required } = components.schemas["Problem"] as { properties: object; required: Array<string> }
    const sent = Object.keys((yield* client.get("/")).body as object)
    expect(Object.keys(properties)).toEqual(expect.arrayContaining(sent))
    expect(sent).toEqual(expect.arrayContaining([...required, "issues"]))
  }),
)

it.scoped("takes other paths, no page, and a last word on the document", () =>
  Effect.gen(function* () {
    const transform = (document: OpenApi.Document) => ({ ...document, "x-team": "blog" })
    const options = { title: "Blog", version: "2", servers: [{ url: "/v2" }], transform }
    const client = yield* TestClient.make(
      OpenApi.serve(App.make([ping]), { ...options, path: "/spec", docsPath: false }),
    )
    expect((yield* client.get("/spec")).body).toMatchObject({
      info: { title: "Blog", version: "2" },
      servers: [{ url: "/v2" }],
      "x-team": "blog",
    })
    expect([(yield* client.get("/openapi.json")).status, (yield* client.get("/docs")).status]).toEqual([404, 404])
  }),
)

it.scoped("serves a page in which text stays text, and code spans and examples are left alone", () =>
  Effect.gen(function* () {
    const markup = "</title></script><b>"
    const body = Schema.Struct({ description: Schema.String }).pipe(Validate.example({ description: "<i>" }))
    const route = Route.post("/", { body, description: "A List<Post>, or `Set<Post>`" }, () => Effect.void)
    const client = yield* TestClient.make(App.make([route]).pipe(OpenApi.serve({ title: markup })))
    const { text, headers } = yield* client.get("/docs")
    expect(headers["content-security-policy"]).toContain("default-src 'none'")
    expect(text.includes(markup)).toBe(false)
    const embedded = JSON.parse(/type="application\/json">([^<]*)</.exec(text)![1]!)
    expect(embedded.info.title).toBe(markup)
    expect(embedded.paths["/"].post).toMatchObject({
      description: "A List&lt;Post>, or `Set<Post>`",
      requestBody: { content: { "application/json": { schema: { examples: [{ description: "<i>" }] } } } },
    })
  }),
)
