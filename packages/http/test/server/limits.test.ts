import { expect, it } from "@effect/vitest"
import { App, Body, HttpResponse, Middleware, Route, TestClient } from "@varve/http"
import { Deferred, Effect, Fiber, Schema, Stream } from "effect"
import { gzipSync } from "node:zlib"
import { defaultLimits } from "../../src/internal/settings.js"
import { inPieces, openBody } from "../support/bodies.js"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

const size = ({ body }: { readonly body: Uint8Array }) => Effect.succeed(body.length)

const app = App.make([
  Route.post("/", { body: Body.bytes() }, size),
  Route.post("/roomy", { body: Body.bytes(), limits: { bodyBytes: 2000 } }, size),
  Route.post("/stream", { body: Body.stream() }, ({ body }) => Stream.runDrain(body)),
  Route.post("/json", { body: Schema.Unknown }, () => Effect.void),
])

it("has the documented defaults", () => {
  expect(defaultLimits).toMatchObject({
    bodyBytes: 10 * 2 ** 20,
    jsonDepth: 128,
    headerBytes: 16 * 2 ** 10,
    handlerTimeout: "30 seconds",
  })
})

onEveryHost((serve) => {
  it.scopedLive("answers 413 to a body over the limit: declared, counted or decompressed", () =>
    Effect.gen(function* () {
      const client = yield* serve(app, { limits: { bodyBytes: 1000 } })
      const tooLarge = { status: 413, detail: "The body is larger than the limit of 1000 bytes." }
      expect((yield* client.post("/", { body: "x".repeat(1000) })).body).toBe(1000)
      expect((yield* client.post("/", { body: "x".repeat(1001) })).body).toMatchObject(tooLarge)
      expect((yield* client.post("/roomy", { body: "x".repeat(1001) })).body).toBe(1001)
      for (const path of ["/", "/stream"]) {
        const unfinished = openBody()
        unfinished.write("x".repeat(1001))
        expect((yield* client.post(path, { body: unfinished.body })).body).toMatchObject(tooLarge)
        const packed = { body: gzipSync("x".repeat(500_000)), headers: { "content-encoding": "gzip" } }
        expect((yield* client.post(path, packed)).body).toMatchObject(tooLarge)
      }
    }),
  )

  it.scopedLive("answers 400 to JSON that nests too deeply", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      const post = (body: string) => client.post("/json", { body, headers: { "content-type": "application/json" } })
      const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth)
      expect((yield* post(nested(128))).status).toBe(204)
      expect((yield* post(JSON.stringify([`\\"${nested(200)}`, ...Array(200).fill({})]))).status).toBe(204)
      for (const depth of [129, 100_000]) {
        expect((yield* post(nested(depth))).body).toMatchObject({
          status: 400,
          detail: expect.stringContaining("128 levels"),
        })
      }
    }),
  )

  it.scopedLive("answers 408 to a sender that stalls", () =>
    Effect.gen(function* () {
      const { body, write } = openBody()
      write("a start")
      expect((yield* (yield* serve(app, { limits: { bodyIdleTimeout: 30 } })).post("/", { body })).status).toBe(408)
    }),
  )

  it.scopedLive("interrupts a handler that takes too long, and answers once it has cleaned up", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      let isClean = false
      const route = Route.get("/", () =>
        Effect.onInterrupt(Effect.never, () =>
          Effect.delay(
            Effect.sync(() => (isClean = true)),
            1,
          ),
        ),
      )
      const { body } = yield* (yield* serve(App.make([route]), { limits: { handlerTimeout: 20 } })).get("/")
      expect([body, isClean]).toMatchObject([{ status: 503, detail: "The request took longer than 20 ms." }, true])
      expect(logs.filter(({ level }) => level === "ERROR")).toHaveLength(1)
    }),
  )

  it.scopedLive("sheds requests beyond those in flight, through the app's middleware, and recovers", () =>
    Effect.gen(function* () {
      const [full, release] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
      let waiting = 0
      const route = Route.get("/", () => Effect.zipRight(++waiting === 2 ? full.open : Effect.void, release.await))
      const Stamp = Middleware.make((_, next) => Effect.map(next, HttpResponse.setHeader("x-seen", "yes")))
      const client = yield* serve(App.use(App.make([route]), Stamp), { limits: { inFlight: 2 } })
      const held = yield* Effect.fork(Effect.all([client.get("/"), client.get("/")], { concurrency: 2 }))
      yield* full.await
      expect(yield* client.get("/")).toMatchObject({ status: 503, headers: { "retry-after": "1", "x-seen": "yes" } })
      yield* release.open
      expect(yield* Fiber.join(held)).toMatchObject([{ status: 204 }, { status: 204 }])
      expect((yield* client.get("/")).status).toBe(204)
    }),
  )
})

it.scopedLive("the time limit holds in middleware too: before the handler, after it, and in a forked fiber", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const Stamp = Middleware.make((_, next) => Effect.map(next, HttpResponse.setHeader("x-seen", "yes")))
    const hangs = [
      Middleware.before(() => Effect.never),
      Middleware.make((_, next) => Effect.zipRight(next, Effect.never)),
      Middleware.make((_, next) => Effect.flatMap(Effect.fork(next), Fiber.join)),
    ]
    for (const middleware of hangs) {
      const app = App.make([Route.get("/", () => Effect.never)]).pipe(App.use(Stamp), App.use(middleware))
      const client = yield* TestClient.make(app, { limits: { handlerTimeout: 20, inFlight: 1 } })
      const expected = { headers: { "x-seen": "yes" }, body: { detail: "The request took longer than 20 ms." } }
      expect([yield* client.get("/"), yield* client.get("/")]).toMatchObject([expected, expected])
    }
  }),
)

it.scopedLive("a stream that has begun is subject to neither the time limit nor the count in flight", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const last = yield* Deferred.make<string>()
    const routes = [
      Route.get("/", () => HttpResponse.stream(Stream.fromEffect(last))),
      Route.get("/slow", () => Effect.never),
    ]
    const client = yield* TestClient.make(App.make(routes), { limits: { handlerTimeout: 20, inFlight: 1 } })
    const response = yield* client.open("GET", "/")
    expect((yield* client.get("/slow")).text).toContain("took longer")
    yield* Deferred.succeed(last, "the end")
    expect(yield* Effect.promise(() => response.text())).toBe("the end")
  }),
)

it.scopedLive("a handler that reads slowly does not count as a sender that stalls", () =>
  Effect.gen(function* () {
    const route = Route.post("/", { body: Body.stream() }, ({ body }) =>
      Stream.runForEach(body, () => Effect.sleep(60)),
    )
    const client = yield* TestClient.make(App.make([route]), { limits: { bodyIdleTimeout: 20 } })
    expect((yield* client.post("/", { body: inPieces(["a", "b"]) })).status).toBe(204)
  }),
)
