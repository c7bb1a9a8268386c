import { HttpApp, HttpMiddleware, HttpRouter, HttpServerRequest, HttpServerResponse } from "@effect/platform"
import { expect, it } from "@effect/vitest"
import { Adapter, App, Controller, HttpResponse, Middleware, Route, TestClient } from "@varve/http"
import { Context, Effect, Schema } from "effect"
import { inPieces } from "../support/bodies.js"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

class Caller extends Context.Tag("Caller")<Caller, string>() {}

const legacy = HttpRouter.empty.pipe(
  HttpRouter.get("/", Effect.map(Caller, HttpServerResponse.text)),
  HttpRouter.get(
    "/url/*",
    Effect.map(HttpServerRequest.HttpServerRequest, ({ url }) => HttpServerResponse.text(url)),
  ),
  HttpRouter.post(
    "/echo",
    Effect.flatMap(HttpServerRequest.schemaBodyJson(Schema.Struct({ a: Schema.String })), HttpServerResponse.json),
  ),
  HttpRouter.get("/broken", Effect.dieMessage("a secret")),
  HttpRouter.get(
    "/cookie",
    Effect.as(
      HttpApp.appendPreResponseHandler((_, response) =>
        Effect.succeed(HttpServerResponse.unsafeSetCookie(response, "a", "1")),
      ),
      HttpServerResponse.empty(),
    ),
  ),
)

const app = App.make([
  Controller.mount("/old/:version", legacy).pipe(
    Controller.use(Middleware.provide(Caller, () => Effect.succeed("ann"))),
  ),
  Route.get("/old/1/ported", () => Effect.succeed("new")),
]).pipe(App.use(Middleware.make((_, next) => Effect.map(next, HttpResponse.setHeader("x-outer", "yes")))))

onEveryHost((serve) => {
  it.scopedLive("a mounted HttpApp gets what is under its prefix, behind the middleware", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect(yield* client.get("/old/1")).toMatchObject({ text: "ann", headers: { "x-outer": "yes" } })
      expect((yield* client.get("/old/1/url/a%20b?c=d")).text).toBe("/url/a%20b?c=d")
      expect((yield* client.post("/old/1/echo", { json: { a: "é" } })).body).toEqual({ a: "é" })
      expect((yield* client.get("/old/1/cookie")).cookies).toEqual(["a=1"])
      expect((yield* client.get("/old/1/ported")).body).toBe("new")
    }),
  )

  it.scopedLive("its failures are in the app's format, and the app's limits hold in it", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const client = yield* serve(app, { limits: { bodyBytes: 100 } })
      expect((yield* client.get("/old/1/none")).body).toMatchObject({ status: 404 })
      expect((yield* client.post("/old/1/echo", { json: { a: 1 } })).body).toMatchObject({ status: 400 })
      expect((yield* client.post("/old/1/echo", { body: inPieces(["x".repeat(101)]) })).status).toBe(413)
      expect(yield* client.get("/old/1/broken")).toMatchObject({
        status: 500,
        text: expect.not.stringContaining("secret"),
      })
      expect(logs.at(-1)?.cause).toContain("a secret")
    }),
  )
})

it.scoped("pre-response handlers run once each, when platform middleware is around a mount", () =>
  Effect.gen(function* () {
    const ran: Array<string> = []
    const note = (name: string) =>
      HttpApp.appendPreResponseHandler((_, response) => Effect.sync(() => (ran.push(name), response)))
    const mounted = Controller.mount("/", Effect.as(note("mounted"), HttpServerResponse.empty()))
    const around = Adapter.fromPlatform((rest) => Effect.zipRight(note("around"), rest))
    yield* (yield* TestClient.make(App.use(App.make([mounted]), around))).get("/")
    expect(ran).toEqual(["mounted", "around"])
  }),
)

it.scoped("pre-response handlers see the answer to a failure, as on the platform's own server", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const client = yield* TestClient.make(
      App.make([Controller.mount("/", HttpMiddleware.cors()(legacy))]).pipe(
        App.use(Middleware.provide(Caller, () => Effect.succeed("ann"))),
      ),
    )
    const headers = { "access-control-allow-origin": "*" }
    expect(yield* client.get("/none")).toMatchObject({ status: 404, headers, body: { status: 404 } })
    expect(yield* client.get("/broken")).toMatchObject({ status: 500, headers, body: { status: 500 } })
    expect(logs).toMatchObject([{ cause: expect.stringContaining("a secret") }])
  }),
)
