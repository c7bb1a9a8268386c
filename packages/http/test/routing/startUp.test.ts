import { expect, it } from "@effect/vitest"
import { App, Controller, Extractor, Middleware, Route, StartError, TestClient } from "@varve/http"
import { Effect, Schema } from "effect"

const nothing = () => Effect.void

const refusal = (app: App.App, options?: App.ServeOptions) =>
  Effect.map(Effect.flip(TestClient.make(app, options)), ({ _tag, message }) => `${_tag}: ${message}`)

it.scoped("a duplicate route fails start-up, however it is spelled", () =>
  Effect.gen(function* () {
    const first = Route.get("/posts/:id", { params: { id: Schema.Int } }, nothing)
    const second = Controller.make("/posts", [Route.get("/:slug/", { params: { slug: Schema.String } }, nothing)])
    expect(yield* refusal(App.make([first, second]))).toBe(
      "InvalidApp: Cannot add the route GET /posts/:slug: an earlier route takes the same requests.",
    )
  }),
)

it.scoped("declarations and settings that cannot work fail start-up, and say why", () =>
  Effect.gen(function* () {
    const only = (route: Route.Route) => refusal(App.make([route]))
    expect(yield* only(Route.get("/", { params: { id: Schema.Int } }, nothing))).toContain(
      'params declares "id", but the path has no :id',
    )
    expect(yield* only(Route.get("/", { extract: { query: Extractor.make(nothing) } }, nothing))).toContain(
      'cannot be named "query"',
    )
    expect(yield* only(Route.get("/*/a", nothing))).toContain("Wildcard must be the last")
    expect(yield* only(Route.get("/", { status: 42 }, nothing))).toContain("from 200 to 599, not 42")
    expect(yield* refusal(App.make([]), { limits: { bodyBytes: NaN } })).toContain("bodyBytes must be above zero")
    expect(yield* refusal(App.make([]), { trustProxy: ["proxy.internal"] })).toContain("trustProxy takes addresses")
  }),
)

it.scoped("middleware can refuse to start", () =>
  Effect.gen(function* () {
    const Broken = Middleware.before({ onStart: new StartError.InvalidApp({ reason: "No key is set." }) }, nothing)
    expect(yield* refusal(App.make([Route.get("/", nothing).pipe(Route.use(Broken))]))).toBe(
      "InvalidApp: No key is set.",
    )
  }),
)

it("lists an app's routes as data, with what the levels above add", () => {
  const security = { name: "token", scheme: { type: "http", scheme: "bearer" } }
  const Guard = Middleware.before({ security, errors: [{ status: 401 }] }, nothing)
  const create = Route.post("/", { body: Schema.String, status: 201, summary: "Create", tags: ["write"] }, nothing)
  const posts = Controller.make("/posts", [create], { tags: ["posts"] }).pipe(Controller.use(Guard))
  expect(App.routes(App.add(App.make([Controller.make("/api", [posts])]), Route.get("/", nothing)))).toMatchObject([
    {
      method: "POST",
      path: "/api/posts",
      status: 201,
      inputs: { body: { kind: "json", schema: Schema.String } },
      docs: { summary: "Create", tags: ["posts", "write"] },
      middleware: [{ security, errors: [{ status: 401 }] }],
    },
    { method: "GET", path: "/", middleware: [] },
  ])
})
