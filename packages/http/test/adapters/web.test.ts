import { expect, it } from "@effect/vitest"
import { Adapter, App, HttpResponse, Route, Middleware, TestClient } from "@varve/http"
import { Effect, Stream } from "effect"
import { captureLogs } from "../support/logs.js"
import { appWith } from "./app.js"

it.scoped("can put a body through a Web stream", () =>
  Effect.gen(function* () {
    const shout = Adapter.fromWeb(async (_, next) => {
      const response = await next()
      const upper = new TransformStream({
        transform: (chunk, out) => out.enqueue(Buffer.from(Buffer.from(chunk).toString().toUpperCase())),
      })
      return new Response(response.body!.pipeThrough(upper), response)
    })
    expect((yield* (yield* TestClient.make(appWith(shout))).get("/stream")).text).toBe("AB")
  }),
)

it.scoped("stops an endless stream that the function drops", () =>
  Effect.gen(function* () {
    const [started, stopped] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
    const endless = Stream.ensuring(Stream.repeatEffect(Effect.as(started.open, "a")), stopped.open)
    const replace = Adapter.fromWeb(async (_, next) => {
      await next()
      await Effect.runPromise(started.await)
      return new Response("replaced")
    })
    const client = yield* TestClient.make(
      App.use(App.make([Route.get("/", () => HttpResponse.stream(endless))]), replace),
    )
    expect((yield* client.get("/")).text).toBe("replaced")
    yield* stopped.await
  }),
)

it.scoped("runs the handler once, however often next is called", () =>
  Effect.gen(function* () {
    let runs = 0
    const twice = Adapter.fromWeb((_, next) => next().then(() => next()))
    const client = yield* TestClient.make(App.use(App.make([Route.get("/", () => Effect.sync(() => ++runs))]), twice))
    expect([(yield* client.get("/")).body, runs]).toEqual([1, 1])
  }),
)

it.scoped("says so in the log when the function returns no Response", () =>
  Effect.gen(function* () {
    const lines = yield* captureLogs
    const forgetful = Adapter.fromWeb(async (_, next) => void (await next()) as never)
    expect((yield* (yield* TestClient.make(appWith(forgetful))).get("/")).status).toBe(500)
    expect(lines).toMatchObject([{ cause: expect.stringContaining("must return a Response") }])
  }),
)

it.scoped("cookies follow a changed Cookie header, even if they have been read already", () =>
  Effect.gen(function* () {
    const seen: Array<string | undefined> = []
    const note = Middleware.make(({ request }, next) => (seen.push(request.cookies["a"]), next))
    const swap = Adapter.fromWeb((request, next) => next(new Request(request, { headers: { cookie: "a=new" } })))
    yield* (yield* TestClient.make(appWith(note, swap, note))).get("/", { headers: { cookie: "a=old" } })
    expect(seen).toEqual(["old", "new"])
  }),
)
