import { Headers as PlatformHeaders, HttpServerRequest, HttpServerResponse } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Adapter, App, HttpError, Middleware, Route, TestClient } from "@varve/http"
import { Context, Effect, Fiber, Stream } from "effect"
import type { IncomingMessage } from "node:http"
import { json } from "node:stream/consumers"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { connect, head } from "../support/socket.js"
import { appWith } from "./app.js"

/** The same five pieces of middleware, as each world writes them. */
type Samples = Record<"mark" | "early" | "rename" | "peek", Middleware.Middleware> & {
  readonly fail: (error: unknown) => Middleware.Middleware
}

const platform: Samples = {
  mark: Adapter.fromPlatform(Effect.map(HttpServerResponse.setHeader("x-mark", "yes"))),
  early: Adapter.fromPlatform(() => HttpServerResponse.text("early", { status: 418 })),
  rename: Adapter.fromPlatform(
    Effect.updateService(HttpServerRequest.HttpServerRequest, (request) =>
      request.modify({
        headers: PlatformHeaders.set(PlatformHeaders.remove(request.headers, "x-gone"), "x-user", "ada"),
      }),
    ),
  ),
  peek: Adapter.fromPlatform((app) =>
    Effect.gen(function* () {
      const seen = yield* (yield* HttpServerRequest.HttpServerRequest).json
      return HttpServerResponse.setHeader(yield* app, "x-seen", String(seen))
    }),
  ),
  fail: (error) => Adapter.fromPlatform(() => Effect.fail(error)),
}

const marked = (response: Response, name: string, value: string) => {
  response.headers.set(name, value)
  return response
}

const web: Samples = {
  mark: Adapter.fromWeb(async (_, next) => marked(await next(), "x-mark", "yes")),
  early: Adapter.fromWeb(() => new Response("early", { status: 418 })),
  rename: Adapter.fromWeb((request, next) => next(new Request(request, { headers: { "x-user": "ada" } }))),
  peek: Adapter.fromWeb(async (request, next) => {
    const seen = await request.json()
    return marked(await next(), "x-seen", seen)
  }),
  fail: (error) => Adapter.fromWeb(() => Promise.reject(error)),
}

const express: Samples = {
  mark: Adapter.fromExpress((_, response, next) => {
    response.setHeader("X-Mark", "yes")
    next()
  }),
  early: Adapter.fromExpress((_, response) => response.writeHead(418, { "Content-Type": "text/plain" }).end("early")),
  rename: Adapter.fromExpress(({ headers }: IncomingMessage, _, next) => {
    headers["x-user"] = "ada"
    delete headers["x-gone"]
    next()
  }),
  peek: Adapter.fromExpress(async (request: IncomingMessage, response, next) => {
    response.setHeader("x-seen", String(await json(request)))
    next()
  }),
  fail: (error) => Adapter.fromExpress((_, __, next) => next(error)),
}

describe.each(Object.entries({ platform, web, express }))("%s middleware", (_, { mark, early, rename, peek, fail }) => {
  it.scoped("changes every kind of answer, and loses nothing of it", () =>
    Effect.gen(function* () {
      const [bare, wrapped] = [yield* TestClient.make(appWith()), yield* TestClient.make(appWith(mark))]
      for (const path of ["/", "/own", "/twice", "/stream", "/conflict", "/nowhere"]) {
        const { status, text, cookies, headers } = yield* bare.get(path)
        const response = yield* wrapped.get(path)
        expect(response).toMatchObject({
          status,
          text,
          headers: { "content-type": headers["content-type"], "x-mark": "yes" },
        })
        expect(response.cookies.map((line) => line.split("; ").sort())).toEqual(
          cookies.map((line) => line.split("; ").sort()),
        )
      }
    }),
  )

  it.scoped("answers early, changes the request's headers, and reads the body without taking it", () =>
    Effect.gen(function* () {
      expect(yield* (yield* TestClient.make(appWith(early))).get("/")).toMatchObject({ status: 418, text: "early" })
      expect((yield* (yield* TestClient.make(appWith(rename))).get("/", { headers: { "x-gone": "1" } })).body).toEqual({
        user: "ada",
      })
      expect(yield* (yield* TestClient.make(appWith(peek))).post("/", { json: "hi" })).toMatchObject({
        body: "hi",
        headers: { "x-seen": "hi" },
      })
    }),
  )

  it.scopedLive("passes on a TRACE, which no Web request can be made with", () =>
    Effect.gen(function* () {
      yield* captureLogs
      const client = yield* connect((yield* listen(appWith(mark))).port)
      yield* client.send(head("TRACE /", "connection: close"))
      expect(yield* client.closed).toMatch(/^HTTP\/1.1 405[^]*x-mark: yes/)
    }),
  )

  it.scoped("fails as a handler does", () =>
    Effect.gen(function* () {
      const lines = yield* captureLogs
      const failing = (error: unknown) =>
        Effect.flatMap(TestClient.make(appWith(fail(error))), (client) => client.get("/"))
      expect((yield* failing(HttpError.forbidden("No."))).body).toMatchObject({ status: 403, detail: "No." })
      expect(yield* failing(new Error("secret"))).toMatchObject({
        status: 500,
        text: expect.not.stringContaining("secret"),
      })
      expect(lines).toMatchObject([{ cause: expect.stringContaining("secret") }])
    }),
  )

  it.scoped("cannot read a body past the limit", () =>
    Effect.gen(function* () {
      const client = yield* TestClient.make(appWith(peek), { limits: { bodyBytes: 4 } })
      expect((yield* client.post("/", { json: "far too long" })).status).toBe(413)
    }),
  )

  it.scoped("lets middleware further out see a failure, and the handler its services", () =>
    Effect.gen(function* () {
      const Name = Context.GenericTag<string>("Name")
      const seen: Array<unknown> = []
      const app = App.make([Route.get("/", () => Effect.flatMap(Name, (name) => HttpError.conflict(name)))]).pipe(
        App.use(Middleware.around((_, rest) => Effect.tapError(rest, (error) => Effect.sync(() => seen.push(error))))),
        App.use(Middleware.provide(Name, () => Effect.succeed("ada"))),
        App.use(mark),
      )
      expect(yield* (yield* TestClient.make(app)).get("/")).toMatchObject({ status: 409, headers: { "x-mark": "yes" } })
      expect(seen).toMatchObject([{ message: "ada" }])
    }),
  )

  it.scoped("sees the 503 of a handler that takes too long", () =>
    Effect.gen(function* () {
      yield* captureLogs
      const app = App.make([Route.get("/", { limits: { handlerTimeout: 500 } }, () => Effect.never)])
      const response = yield* (yield* TestClient.make(App.use(app, mark))).get("/")
      expect(response).toMatchObject({ status: 503, headers: { "x-mark": "yes" } })
    }),
  )

  it.scoped("lets a client that leaves interrupt the handler, or its stream", () =>
    Effect.gen(function* () {
      for (const asAnswer of [
        <A>(work: A) => work,
        (work: Effect.Effect<never>) => Effect.succeed(Stream.fromEffect(work)),
      ]) {
        const [entered, stopped] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
        const work = Effect.ensuring(Effect.zipRight(entered.open, Effect.never), stopped.open)
        const client = yield* TestClient.make(App.use(App.make([Route.get("/", () => asAnswer(work))]), mark))
        const call = yield* Effect.fork(client.get("/"))
        yield* Effect.zipRight(entered.await, Fiber.interrupt(call))
        expect(yield* Effect.as(stopped.await, "stopped")).toBe("stopped")
      }
    }),
  )
})
