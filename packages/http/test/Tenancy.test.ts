import { expect, it } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { App, Controller, HttpError, type Middleware, OpenApi, Route, Tenancy, TestClient } from "@varve/http"
import { Context, Effect, Option } from "effect"
import { captureLogs } from "./support/logs.js"

const has = (tenant: string) =>
  tenant === "flaky"
    ? new Tenant.TenantLookupFailed({ tenant, cause: "secret cause" })
    : Effect.succeed(["acme", "globex"].includes(tenant))

const whose = Route.get("/", () => Effect.map(Effect.zipRight(Effect.yieldNow(), Tenant.current), Option.getOrNull))

const clientOf = <R>(middleware: Middleware.Middleware<R>, prefix = "/", options?: App.ServeOptions) =>
  TestClient.make(App.make([Controller.make(prefix, [whose]).pipe(Controller.use(middleware))]), options).pipe(
    Effect.provideService(Tenant.Directory, { has }),
  )

it.scoped("a header confines each request to its own tenant, and is named in Vary", () =>
  Effect.gen(function* () {
    const client = yield* clientOf(Tenancy.fromHeader("X-Org"))
    const ids = ["acme", "globex", "acme", "globex"]
    const ask = (id: string) => client.get("/", { headers: { "x-org": id } })
    const responses = yield* Effect.forEach(ids, ask, { concurrency: "unbounded" })
    expect(responses.map(({ body }) => body)).toEqual(ids)
    expect(responses[0]!.headers["vary"]).toBe("X-Org")
  }),
)

it.scoped("an unknown tenant is a 404, and a missing header a 400 that names it", () =>
  Effect.gen(function* () {
    const client = yield* clientOf(Tenancy.fromHeader())
    expect(yield* client.get("/", { headers: { "x-tenant": "initech" } })).toMatchObject({
      status: 404,
      body: { detail: 'There is no tenant "initech".' },
      headers: { vary: "x-tenant" },
    })
    expect(yield* client.get("/")).toMatchObject({
      status: 400,
      body: { issues: [{ place: "headers", path: "x-tenant" }] },
    })
  }),
)

it.scoped("a lookup that fails is a 503, with its cause in the log alone", () =>
  Effect.gen(function* () {
    const lines = yield* captureLogs
    const { status, text } = yield* (yield* clientOf(Tenancy.fromHeader())).get("/", {
      headers: { "x-tenant": "flaky" },
    })
    expect(status).toBe(503)
    expect(text).not.toContain("secret")
    expect(lines).toMatchObject([{ cause: expect.stringContaining("secret cause") }])
  }),
)

it.scoped.each([
  ["acme.example.com", "acme"],
  ["ACME.Example.com:8443", "acme"],
  ["globex.example.com.", "globex"],
  ["initech.example.com", 404],
  ["example.com", 404],
  ["acmeexample.com", 404],
  ["www.acme.example.com", 404],
  ["acme.example.com.other.test", 404],
] as const)("the host %s gives %s", ([host, expected]) =>
  Effect.gen(function* () {
    const client = yield* clientOf(Tenancy.fromSubdomain("example.com"))
    const { status, body } = yield* client.get("/", { headers: { host } })
    expect(status === 200 ? body : status).toBe(expected)
  }),
)

it.scoped("a forwarded host counts only from a trusted proxy", () =>
  Effect.gen(function* () {
    const headers = { host: "acme.example.com", "x-forwarded-host": "globex.example.com" }
    const direct = yield* clientOf(Tenancy.fromSubdomain("example.com"))
    const proxied = yield* clientOf(Tenancy.fromSubdomain("example.com"), "/", { trustProxy: ["loopback"] })
    expect([(yield* direct.get("/", { headers })).body, (yield* proxied.get("/", { headers })).body]).toEqual([
      "acme",
      "globex",
    ])
  }),
)

it.scoped("a URL in place of the domain fails start-up", () =>
  Effect.gen(function* () {
    const { message } = yield* Effect.flip(clientOf(Tenancy.fromSubdomain("https://example.com")))
    expect(message).toBe('Tenancy takes a domain such as "example.com", not "https://example.com".')
  }),
)

it.scoped("the app's function may read the path, use services, and fail", () =>
  Effect.gen(function* () {
    const byPath = yield* clientOf(
      Tenancy.from((request) => request.params["org"]),
      "/:org",
    )
    expect([(yield* byPath.get("/globex")).body, (yield* byPath.get("/initech")).status]).toEqual(["globex", 404])

    const Owner = Context.GenericTag<string>("Owner")
    const ByKey = Tenancy.from(({ query }) => (query["key"] ? Owner : HttpError.unauthorized("No key.")))
    const byKey = yield* Effect.provideService(clientOf(ByKey), Owner, "acme")
    expect([(yield* byKey.get("/?key=1")).body, (yield* byKey.get("/")).status]).toEqual(["acme", 401])
  }),
)

it.scoped("the app's function may give an Option, whose None is a 404", () =>
  Effect.gen(function* () {
    const client = yield* clientOf(Tenancy.from(({ headers }) => Option.fromNullable(headers["x-org"])))
    const named = yield* client.get("/", { headers: { "x-org": "acme" } })
    expect([named.body, (yield* client.get("/")).status]).toEqual(["acme", 404])
  }),
)

it("the header and the 404 are in the OpenAPI", () => {
  const { paths } = OpenApi.make(App.make([whose]).pipe(App.use(Tenancy.fromHeader())), { title: "Test" })
  expect(paths["/"]!["get"]).toMatchObject({
    parameters: [{ name: "x-tenant", in: "header", required: true }],
    responses: { 404: { description: "There is no such tenant." } },
  })
})
