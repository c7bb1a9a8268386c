import { describe, expect, it } from "@effect/vitest"
import { App, Cors, HttpError, HttpResponse, Middleware, Route, TestClient } from "@varve/http"
import { Context, Effect, Record, Schema } from "effect"
import { captureLogs } from "./support/logs.js"

const friend = "https://app.example.com"
const stranger = "https://other.example.com"

const routes = [
  Route.get("/", () => Effect.succeed("hello")),
  Route.post("/", { body: Schema.String, limits: { bodyBytes: 8 } }, () => Effect.void),
  Route.get("/forbidden", () => HttpError.forbidden("No.")),
  Route.get("/broken", () => Effect.dieMessage("broken")),
  Route.get("/slow", { limits: { handlerTime: 1 } }, () => Effect.never),
  Route.get("/vary", { query: { by: Schema.Array(Schema.String) } }, ({ query }) =>
    Effect.succeed(HttpResponse.empty({ headers: { vary: query.by } })),
  ),
]

const clientWith = <R = never>(options: Cors.Options<R>) =>
  TestClient.make(App.make(routes).pipe(App.use(Cors.make(options))))

const from = (origin: string) => ({ headers: { origin } })

const preflight = (origin: string, more = {}) => ({
  headers: { origin, "access-control-request-method": "PUT", ...more },
})

const corsOf = ({ headers }: TestClient.TestResponse) =>
  Record.filter(headers, (_, name) => name.startsWith("access-control-"))

const allows = (client: TestClient.TestClient, origin: string) =>
  Effect.map(client.get("/", from(origin)), ({ headers }) => headers["access-control-allow-origin"] === origin)

describe("a preflight", () => {
  it.scoped("is a 204 with the defaults, before any other work, on any path", () =>
    Effect.gen(function* () {
      const Refuse = Middleware.before(() => HttpError.unauthorized("Sign in."))
      const client = yield* TestClient.make(
        App.make(routes).pipe(App.use(Cors.make({ origins: friend })), App.use(Refuse)),
      )
      for (const path of ["/", "/nowhere"]) {
        const response = yield* client.options(path, preflight(friend))
        expect(response).toMatchObject({ status: 204, text: "", headers: { vary: "Origin" } })
        expect(corsOf(response)).toEqual({
          "access-control-allow-origin": friend,
          "access-control-allow-methods": "GET,POST,PUT,DELETE,PATCH,OPTIONS",
          "access-control-allow-headers": "Content-Type,Authorization",
          "access-control-max-age": "86400",
        })
      }
    }),
  )

  it.scoped("tells the options, and exposed headers go on the real answer", () =>
    Effect.gen(function* () {
      const options = { methods: ["put"], headers: ["X-A"], exposedHeaders: ["X-B", "X-C"], credentials: true }
      const client = yield* clientWith({ origins: friend, maxAge: "10 minutes", ...options })
      const shared = { "access-control-allow-origin": friend, "access-control-allow-credentials": "true" }
      expect(corsOf(yield* client.options("/", preflight(friend)))).toEqual({
        ...shared,
        "access-control-allow-methods": "PUT",
        "access-control-allow-headers": "X-A",
        "access-control-max-age": "600",
      })
      expect(corsOf(yield* client.get("/", from(friend)))).toEqual({
        ...shared,
        "access-control-expose-headers": "X-B,X-C",
      })
    }),
  )

  it.scoped("that is refused is a 204 with no CORS headers", () =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: friend, credentials: true })
      const response = yield* client.options("/", preflight(stranger))
      expect([response.status, corsOf(response), response.headers["vary"]]).toEqual([204, {}, "Origin"])
    }),
  )

  it.scoped("opens the private network only if it asks, and the option is on", () =>
    Effect.gen(function* () {
      const asking = preflight(friend, { "access-control-request-private-network": "true" })
      const on = yield* clientWith({ origins: friend, privateNetwork: true })
      const off = yield* clientWith({ origins: friend })
      const answers = yield* Effect.all([
        on.options("/", asking),
        on.options("/", preflight(friend)),
        off.options("/", asking),
      ])
      expect(answers.map(({ headers }) => headers["access-control-allow-private-network"])).toEqual([
        "true",
        undefined,
        undefined,
      ])
    }),
  )

  it.scoped("is not confused with a plain OPTIONS", () =>
    Effect.gen(function* () {
      const response = yield* (yield* clientWith({ origins: friend })).options("/", from(friend))
      expect(response.headers["allow"]).toContain("POST")
      expect(corsOf(response)).toEqual({ "access-control-allow-origin": friend })
    }),
  )
})

describe("origins", () => {
  it.scoped("as text match exactly, and a refused request goes on without the headers", () =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: [friend, "capacitor://localhost"], credentials: true })
      expect([yield* allows(client, friend), yield* allows(client, "capacitor://localhost")]).toEqual([true, true])
      for (const origin of [`${friend}.other.test`, `${friend}:8443`, "http://app.example.com", ""]) {
        const response = yield* client.get("/", from(origin))
        expect([response.body, corsOf(response)]).toEqual(["hello", {}])
      }
    }),
  )

  it.scoped.each(["", "g", "y"])("as a pattern with the flags '%s' match every time", (flags) =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: [new RegExp("^https://app\\.example\\.com$", flags)] })
      const verdicts = yield* Effect.forEach([friend, friend, friend, stranger], (origin) => allows(client, origin))
      expect(verdicts).toEqual([true, true, true, false])
    }),
  )

  it.scoped("can be decided by a function, which may use services", () =>
    Effect.gen(function* () {
      const Friend = Context.GenericTag<string>("Friend")
      const plain = yield* clientWith({ origins: (origin) => origin === friend })
      const effectful = yield* clientWith({
        origins: (origin) => Effect.map(Friend, (known) => known === origin),
      }).pipe(Effect.provideService(Friend, friend))
      for (const client of [plain, effectful]) {
        expect([yield* allows(client, friend), yield* allows(client, stranger)]).toEqual([true, false])
      }
    }),
  )

  it.scoped("are refused, with a line in the log, when the function fails", () =>
    Effect.gen(function* () {
      const lines = yield* captureLogs
      const client = yield* clientWith({ origins: () => Effect.fail("down") })
      const response = yield* client.get("/", from(friend))
      expect([response.body, corsOf(response)]).toEqual(["hello", {}])
      expect(lines).toMatchObject([{ level: "ERROR", cause: expect.stringContaining("down") }])
    }),
  )

  it.scoped("include null only by option, whatever a pattern or a function says", () =>
    Effect.gen(function* () {
      for (const origins of [/.*/, () => true])
        expect(yield* allows(yield* clientWith({ origins }), "null")).toBe(false)
      expect(yield* allows(yield* clientWith({ origins: friend, nullOrigin: true }), "null")).toBe(true)
    }),
  )

  it.scoped("as * give everyone the same answer, with no Vary", () =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: "*" })
      for (const response of yield* Effect.all([client.get("/", from(stranger)), client.get("/")])) {
        expect([corsOf(response), response.headers["vary"]]).toEqual([
          { "access-control-allow-origin": "*" },
          undefined,
        ])
      }
    }),
  )
})

it.scoped.each([
  [["Accept-Encoding"], "Accept-Encoding, Origin"],
  [["Accept", "Cookie"], "Accept, Cookie, Origin"],
  [["accept, origin"], "accept, origin"],
  [["X-Origin-Id"], "X-Origin-Id, Origin"],
  [["*"], "*"],
] as const)("Vary %j becomes %j, whoever asks", ([by, merged]) =>
  Effect.gen(function* () {
    const client = yield* clientWith({ origins: friend })
    for (const caller of [from(friend), from(stranger), {}]) {
      expect((yield* client.get("/vary", { ...caller, query: { by } })).headers["vary"]).toBe(merged)
    }
  }),
)

it.scoped("every kind of error carries the headers", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const client = yield* clientWith({ origins: friend })
    const responses = yield* Effect.all([
      ...["/%zz", "/forbidden", "/nowhere", "/broken", "/slow"].map((path) => client.get(path, from(friend))),
      client.delete("/", from(friend)),
      client.post("/", { ...from(friend), json: "far too long a body" }),
    ])
    expect(responses.map(({ status }) => status)).toEqual([400, 403, 404, 500, 503, 405, 413])
    for (const { headers } of responses)
      expect(headers).toMatchObject({ "access-control-allow-origin": friend, vary: "Origin" })
  }),
)

it.scoped.each<readonly [Cors.Options, string]>([
  [{ origins: "*", credentials: true }, 'credentials cannot go with the origin "*"'],
  [{ origins: [friend, "*"], credentials: true }, 'credentials cannot go with the origin "*"'],
  [{ origins: friend, headers: ["*"], credentials: true }, 'credentials cannot go with "*" in headers'],
  [{ origins: [] }, "origins is required"],
  [{} as Cors.Options, "origins is required"],
  [{ origins: `${friend}/` }, `as "${friend}"`],
  [{ origins: "https://APP.example.com:443" }, `as "${friend}"`],
  [{ origins: "localhost:3000" }, "is not an origin"],
  [{ origins: "https://*.example.com" }, "Use a regular expression"],
  [{ origins: "null" }, "set nullOrigin"],
  [{ origins: friend, exposedHeaders: ["X-A\r\nX-B"] }, "is not one name"],
])("start-up fails, case %#", ([options, message]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(clientWith(options))
    expect(error).toMatchObject({ _tag: "InvalidApp", message: expect.stringContaining(message) })
  }),
)
