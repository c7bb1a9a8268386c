import { expect, it } from "@effect/vitest"
import { AccessLog, App, Route, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { Effect, Fiber, LogLevel, Schema, TestClock } from "effect"
import { captureLogs } from "./support/logs.js"

const start = Effect.fnUntraced(function* (options?: AccessLog.Options) {
  const lines = yield* captureLogs
  const entered = yield* Effect.makeLatch()
  const release = yield* Effect.makeLatch()
  const post = Route.get("/posts/:id", { params: { id: Schema.Int } }, () =>
    Effect.zipRight(entered.open, release.await),
  )
  const client = yield* TestClient.make(App.make([post]).pipe(App.use(AccessLog.make(options))))
  return { lines, client, entered, release }
})

it.scoped("logs a request's route, status and time, and not its query", () =>
  Effect.gen(function* () {
    const { lines, client, entered, release } = yield* start()
    const call = yield* Effect.fork(client.get("/posts/7?token=secret", { headers: { "x-request-id": "r1" } }))
    yield* entered.await
    yield* TestClock.adjust(25)
    yield* Effect.zipRight(release.open, Fiber.join(call))
    const request = {
      method: "GET",
      path: "/posts/7",
      route: "/posts/:id",
      clientAddress: "127.0.0.1",
      requestId: "r1",
    }
    expect(lines).toEqual([
      {
        level: "INFO",
        message: "GET /posts/7 204",
        cause: "",
        annotations: { ...request, status: 204, durationMs: 25 },
      },
    ])
  }),
)

it.scoped("logs errors and 404s, with the path as it was sent, so that it stays on one line", () =>
  Effect.gen(function* () {
    const { lines, client } = yield* start()
    yield* Effect.all([client.get("/posts/x"), client.get("/a%0Ab")])
    expect(lines.map(({ message }) => message)).toEqual(["GET /posts/x 400", "GET /a%0Ab 404"])
  }),
)

it.scoped("logs a request whose client left", () =>
  Effect.gen(function* () {
    const { lines, client, entered } = yield* start()
    const call = yield* Effect.fork(client.get("/posts/7"))
    yield* Effect.zipRight(entered.await, Fiber.interrupt(call))
    yield* eventually(Effect.sync(() => lines.length))
    expect(lines).toMatchObject([{ message: "GET /posts/7 abandoned" }])
  }),
)

it.scoped("takes a level, and leaves out what it is told to", () =>
  Effect.gen(function* () {
    const { lines, client } = yield* start({ level: LogLevel.Warning, skip: (_, status) => status === 404 })
    yield* Effect.all([client.get("/nowhere"), client.get("/posts/x")])
    expect(lines).toMatchObject([{ level: "WARN", message: "GET /posts/x 400" }])
  }),
)
