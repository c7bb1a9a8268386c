import { expect, it } from "@effect/vitest"
import { App, Health, HttpError, Middleware, Route, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { Context, Effect, Exit, Fiber, Scope, TestClock } from "effect"
import { listen } from "./support/hosts.js"
import { captureLogs } from "./support/logs.js"

it.scoped("answers ahead of the app's middleware, wherever that was attached", () =>
  Effect.gen(function* () {
    const Refuse = Middleware.before(() => HttpError.unauthorized("Sign in."))
    const app = App.make([Route.get("/", () => Effect.void)]).pipe(App.use(Refuse), Health.serve(), App.use(Refuse))
    const client = yield* TestClient.make(app)
    expect(yield* client.get("/health")).toMatchObject({
      status: 200,
      body: { status: "ok" },
      headers: { "cache-control": "no-store" },
    })
    expect([(yield* client.head("/ready")).status, (yield* client.get("/")).status]).toEqual([200, 401])
  }),
)

it.scoped("is not ready while a check fails, says which, and logs why", () =>
  Effect.gen(function* () {
    const lines = yield* captureLogs
    const Database = Context.GenericTag<{ isUp: boolean }>("Database")
    const state = { isUp: false }
    const checks = {
      database: Effect.flatMap(Database, ({ isUp }) => (isUp ? Effect.void : Effect.dieMessage("secret cause"))),
      warm: Effect.map(Database, ({ isUp }) => isUp),
      disk: Effect.void,
    }
    const client = yield* Effect.provideService(
      TestClient.make(Health.serve(App.make([]), { checks })),
      Database,
      state,
    )
    const { status, body } = yield* client.get("/ready")
    expect([status, body]).toEqual([
      503,
      { status: "failed", checks: { database: "failed", warm: "failed", disk: "ok" } },
    ])
    expect(lines).toMatchObject([
      { message: expect.stringContaining("database"), cause: expect.stringContaining("secret cause") },
    ])
    expect((yield* client.get("/health")).status).toBe(200)
    state.isUp = true
    expect((yield* client.get("/ready")).status).toBe(200)
  }),
)

it.scoped("gives up on a check that hangs", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const entered = yield* Effect.makeLatch()
    const checks = { stuck: Effect.zipRight(entered.open, Effect.never) }
    const call = yield* Effect.fork((yield* TestClient.make(App.make([]).pipe(Health.serve({ checks })))).get("/ready"))
    yield* Effect.zipRight(entered.await, TestClock.adjust("2 seconds"))
    expect((yield* Fiber.join(call)).body).toEqual({ status: "failed", checks: { stuck: "failed" } })
  }),
)

it.scoped("stays healthy while other requests are shed", () =>
  Effect.gen(function* () {
    const entered = yield* Effect.makeLatch()
    const app = App.make([Route.get("/", () => Effect.zipRight(entered.open, Effect.never))]).pipe(Health.serve())
    const client = yield* TestClient.make(app, { limits: { inFlight: 1 } })
    yield* Effect.zipRight(Effect.forkScoped(client.get("/")), entered.await)
    expect([(yield* client.get("/")).status, (yield* client.get("/health")).status]).toEqual([503, 200])
  }),
)

it.scopedLive("is not ready once the server has begun to shut down", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const [entered, release] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
    const checks = { held: Effect.zipRight(entered.open, release.await) }
    const app = App.make([]).pipe(Health.serve({ checks, timeout: "1 minute" }))
    const scope = yield* Effect.acquireRelease(Scope.make(), (scope) => Scope.close(scope, Exit.void))
    const { url } = yield* Scope.extend(listen(app, { shutdown: { deadline: "1 minute" } }), scope)
    const client = TestClient.fromFetch(fetch, url)
    const call = yield* Effect.fork(client.get("/ready"))
    yield* entered.await
    const closing = yield* Effect.fork(Scope.close(scope, Exit.void))
    yield* eventually(Effect.exit(client.get("/health")), Exit.isFailure)
    yield* release.open
    expect(yield* Fiber.join(call)).toMatchObject({ status: 503, body: { status: "draining" } })
    yield* Fiber.join(closing)
  }),
)

it.scoped("takes other paths, and a clash with a route fails start-up", () =>
  Effect.gen(function* () {
    const app = App.make([Route.get("/health", () => Effect.succeed("mine"))])
    expect((yield* Effect.flip(TestClient.make(Health.serve(app)))).message).toContain("GET /health")
    const client = yield* TestClient.make(Health.serve(app, { healthPath: "/livez/", readyPath: "/readyz" }))
    const responses = yield* Effect.forEach(["/health", "/livez", "/readyz"], (path) => client.get(path))
    expect(responses.map(({ body }) => body)).toEqual(["mine", { status: "ok" }, { status: "ok", checks: {} }])
  }),
)
