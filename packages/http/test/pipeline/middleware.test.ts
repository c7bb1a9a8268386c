import { expect, it } from "@effect/vitest"
import { Actor, Tenant } from "@varve/core"
import { App, Controller, Extractor, HttpError, HttpResponse, Middleware, Route, TestClient } from "@varve/http"
import { Context, Effect, Exit, Option, Schema } from "effect"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

class Users extends Context.Tag("Users")<Users, ReadonlyMap<string, number>>() {}
class CurrentUser extends Context.Tag("CurrentUser")<CurrentUser, { readonly id: number }>() {}

const Authenticate = Middleware.provide(
  CurrentUser,
  { headers: { authorization: Schema.optional(Schema.String) }, actor: ({ id }) => id, tenant: ({ id }) => `of ${id}` },
  function* ({ headers }) {
    const id = (yield* Users).get(headers.authorization ?? "")
    return id === undefined ? yield* HttpError.unauthorized("Sign in.") : { id }
  },
)

const Stamp = Middleware.make((_, next) =>
  Effect.map(next, (response) =>
    HttpResponse.setHeader(response, "x-seen", `${response.status} ${response.cause !== undefined}`),
  ),
)

const users = Effect.provideService(
  Users,
  new Map([
    ["ann", 1],
    ["bob", 2],
  ]),
)

onEveryHost((serve) => {
  it.scopedLive("runs app, controller, route, and within a level in the order written", () =>
    Effect.gen(function* () {
      const steps: Array<string> = []
      const step = (name: string) =>
        Middleware.make(function* (_, next) {
          steps.push(name)
          const response = yield* next
          steps.push(`/${name}`)
          return response
        })
      const route = Route.get("/", () => Effect.sync(() => steps.push("handler"))).pipe(
        Route.use(step("r1")),
        Route.use(step("r2")),
      )
      const inner = Controller.use(Controller.make("/", [route]), step("inner"))
      const outer = Controller.make("/", [inner]).pipe(Controller.use(step("c1")), Controller.use(step("c2")))
      yield* (yield* serve(App.make([outer]).pipe(App.use(step("a1")), App.use(step("a2"))))).get("/")
      expect(steps.join(" ")).toBe("a1 a2 c1 c2 inner r1 r2 handler /r2 /r1 /inner /c2 /c1 /a2 /a1")
    }),
  )

  it.scopedLive("passes, answers early or fails, on inputs declared as a handler's are", () =>
    Effect.gen(function* () {
      const method = Extractor.make((request) => Effect.succeed(request.method))
      const Gate = Middleware.before({ body: { n: Schema.Int }, extract: { method } }, function* ({ body, method }) {
        if (body.n === 1) return new Response(`early ${method}`)
        if (body.n === 2) return yield* HttpError.forbidden("No.")
      })
      const route = Route.post("/", { body: { text: Schema.String } }, ({ body }) => Effect.succeed(body.text))
      const client = yield* serve(App.make([Route.use(route, Gate)]))
      expect((yield* client.post("/", { json: { n: 0, text: "handled" } })).body).toBe("handled")
      expect((yield* client.post("/", { json: { n: 1 } })).body).toBe("early POST")
      expect((yield* client.post("/", { json: { n: 2 } })).status).toBe(403)
      expect((yield* client.post("/", { json: { n: "x" } })).body).toMatchObject({
        issues: [{ place: "body", path: "n" }],
      })
    }),
  )

  it.scopedLive("provides a service, the actor and the tenant, to its own request alone", () =>
    Effect.gen(function* () {
      const both = yield* Effect.makeLatch()
      let arrived = 0
      const me = Route.get("/me", function* () {
        yield* ++arrived === 2 ? both.open : both.await
        // Providing more copies the context, which must not lose the user.
        const { id } = yield* Effect.provideService(CurrentUser, Users, new Map())
        return [id, Option.getOrNull(yield* Actor.current), Option.getOrNull(yield* Tenant.current)]
      })
      const open = Route.get("/open", () => Effect.map(Effect.serviceOption(CurrentUser), Option.isSome))
      const client = yield* users(serve(App.make([Route.use(me, Authenticate), open])))
      const answers = yield* Effect.forEach(
        ["ann", "bob"],
        (authorization) => client.get("/me", { headers: { authorization } }),
        { concurrency: 2 },
      )
      expect(answers.map(({ body }) => body)).toEqual([
        [1, "1", "of 1"],
        [2, "2", "of 2"],
      ])
      expect((yield* client.get("/me")).status).toBe(401)
      expect((yield* client.get("/open")).body).toBe(false)
    }),
  )

  it.scopedLive("lets the app's middleware see and change every answer", () =>
    Effect.gen(function* () {
      yield* captureLogs
      const routes = [
        Route.post("/", { body: Schema.Int }, () => Effect.succeed(1)),
        Route.get("/broken", () => Effect.dieMessage("broken")),
        Route.get("/slow", { limits: { handlerTimeout: 20 } }, () => Effect.never),
      ]
      const client = yield* serve(App.make(routes).pipe(App.use(Stamp)), { limits: { bodyBytes: 10 } })
      const responses = yield* Effect.all([
        client.post("/", { json: 1 }),
        client.options("/"),
        client.post("/", { json: "x" }),
        client.get("/none"),
        client.get("/"),
        client.post("/", { json: "x".repeat(20) }),
        client.get("/broken"),
        client.get("/slow"),
      ])
      const failures = [400, 404, 405, 413, 500, 503].map((status) => `${status} true`)
      expect(responses.map(({ headers }) => headers["x-seen"])).toEqual(["200 false", "204 false", ...failures])
    }),
  )
})

it.scoped("`around` sees a failure as one, even after inner middleware has answered it", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const outcomes: Array<boolean> = []
    const Commit = Middleware.around((_, rest) =>
      Effect.onExit(rest, (exit) => Effect.succeed(outcomes.push(Exit.isSuccess(exit)))),
    )
    const routes = [
      Route.get("/", () => Effect.void),
      Route.get("/conflict", () => HttpError.conflict("No.")),
      Route.get("/broken", () => Effect.die(1)),
    ]
    const client = yield* TestClient.make(App.make(routes).pipe(App.use(Commit), App.use(Stamp)))
    const responses = yield* Effect.forEach(["/", "/conflict", "/broken"], (path) => client.get(path))
    expect(outcomes).toEqual([true, false, false])
    expect(responses.map(({ headers }) => headers["x-seen"])).toEqual(["204 false", "409 true", "500 true"])
    expect(logs).toHaveLength(1)
  }),
)

it.scoped("`around` can run the rest again, body and all", () =>
  Effect.gen(function* () {
    let attempts = 0
    const route = Route.post("/", { body: Schema.String }, function* ({ body }) {
      return ++attempts < 3 ? yield* Effect.fail("busy") : `${body} ${attempts}`
    }).pipe(Route.use(Middleware.around((_, rest) => Effect.retry(rest, { times: 2 }))))
    expect((yield* (yield* TestClient.make(App.make([route]))).post("/", { json: "attempt" })).body).toBe("attempt 3")
  }),
)

it.scoped("what inner middleware provides does not reach outer middleware", () =>
  Effect.gen(function* () {
    const After = Middleware.make(function* (_, next) {
      yield* next
      return HttpResponse.json([
        Option.isSome(yield* Effect.serviceOption(CurrentUser)),
        Option.isSome(yield* Tenant.current),
      ])
    })
    const routes = [Route.get("/", () => CurrentUser), Route.get("/broken", () => HttpError.conflict("No."))]
    const client = yield* users(TestClient.make(App.make(routes).pipe(App.use(After), App.use(Authenticate))))
    for (const path of ["/", "/broken"]) {
      expect((yield* client.get(path, { headers: { authorization: "ann" } })).body).toEqual([false, false])
    }
  }),
)
