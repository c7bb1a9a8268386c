import { expect, it } from "@effect/vitest"
import { Intent, Lifetime, Module, Provider } from "@varve/core"
import { App, HttpError, HttpRequest, Route, TestClient } from "@varve/http"
import { Clock, Deferred, Effect, Exit, Fiber, Layer, Option, TestClock } from "effect"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

const intent = () => Intent.current

onEveryHost((serve) => {
  it.scopedLive("the intent follows the method, unless the route says otherwise", () =>
    Effect.gen(function* () {
      const routes = [
        Route.all("/", intent),
        Route.post("/search", { intent: "read" }, intent),
        Route.get("/fresh", { intent: "write" }, intent),
      ]
      const { get, options, post, put, patch, delete: del } = yield* serve(App.make(routes))
      const responses = yield* Effect.all([
        get("/"),
        options("/"),
        post("/"),
        put("/"),
        patch("/"),
        del("/"),
        post("/search"),
        get("/fresh"),
      ])
      expect(responses.map(({ body }) => body).join(" ")).toBe("read read write write write write read write")
    }),
  )

  it.scopedLive("a request's Scope closes with its outcome, before the client has the answer", () =>
    Effect.gen(function* () {
      const exits: Array<string> = []
      const hold = Effect.addFinalizer((exit) =>
        Effect.delay(
          Effect.sync(() => exits.push(exit._tag)),
          1,
        ),
      )
      const client = yield* serve(
        App.make([Route.get("/", () => hold), Route.post("/", () => Effect.zipRight(hold, HttpError.conflict("No.")))]),
      )
      yield* client.get("/")
      expect(exits).toEqual(["Success"])
      yield* client.post("/")
      expect(exits).toEqual(["Success", "Failure"])
    }),
  )

  it.scopedLive("a client that leaves interrupts its handler, and ends its context", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const began = yield* Deferred.make<void>()
      const ended = yield* Deferred.make<Exit.Exit<unknown, unknown>>()
      const route = Route.post("/", function* ({ request }) {
        yield* request.json
        yield* Effect.addFinalizer((exit) => Deferred.succeed(ended, exit))
        yield* Deferred.succeed(began, undefined)
        return yield* Effect.never
      })
      const client = yield* serve(App.make([route]), { limits: { handlerTimeout: Infinity } })
      const sending = yield* Effect.fork(client.post("/", { json: 1 }))
      yield* began
      yield* Fiber.interrupt(sending)
      expect(Exit.isInterrupted(yield* ended)).toBe(true)
      expect(logs.filter(({ level }) => level === "ERROR")).toEqual([])
    }),
  )
})

it.scoped("a per-context service is built once for a request that uses it, and can see that request", () =>
  Effect.gen(function* () {
    const events: Array<string> = []
    class Visit extends Effect.Service<Visit>()("Visit", {
      scoped: Effect.gen(function* () {
        const { url } = Option.getOrThrow(yield* HttpRequest.current)
        events.push(`open ${url}`)
        yield* Effect.addFinalizer(() => Effect.succeed(events.push(`close ${url}`)))
        return { url }
      }),
    }) {}
    const services = yield* Layer.build(
      Module.layer(Module.make("site", { services: [Provider.perContext(Visit)], exports: [Visit] })),
    )
    const routes = [
      Route.get("/", () => Effect.zipRight(Lifetime.current(Visit), Lifetime.current(Visit))),
      Route.get("/unused", () => Effect.void),
    ]
    const client = yield* Effect.provide(TestClient.make(App.make(routes)), services)
    yield* Effect.forEach(["/?1", "/unused", "/?2"], (path) => client.get(path))
    expect(events).toEqual(["open /?1", "close /?1", "open /?2", "close /?2"])
  }),
)

it.scoped("a failure to release is logged, and does not take the answer back", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const client = yield* TestClient.make(
      App.make([Route.get("/", () => Effect.addFinalizer(() => Effect.dieMessage("stuck")))]),
    )
    expect((yield* client.get("/")).status).toBe(204)
    expect(logs).toMatchObject([{ level: "ERROR", cause: expect.stringContaining("stuck") }])
  }),
)

it.scoped("requests have the clock of whatever built the app, but not its span", () =>
  Effect.gen(function* () {
    const route = Route.get("/", () =>
      Effect.all([Clock.currentTimeMillis, Effect.isSuccess(Effect.currentParentSpan)]),
    )
    const client = yield* Effect.withSpan(TestClient.make(App.make([route])), "start-up")
    yield* TestClock.adjust(5)
    expect((yield* client.get("/")).body).toEqual([5, false])
  }),
)
