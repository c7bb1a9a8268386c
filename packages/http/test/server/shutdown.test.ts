import { expect, it } from "@effect/vitest"
import { App, Route, Server, Sse, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { startScript } from "@varve/test-support/process"
import { ConfigProvider, Context, Effect, Exit, Fiber, Layer, Scope, Stream } from "effect"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { connect, head } from "../support/socket.js"

/** A server, and a way to begin its shutdown. Unless told otherwise, that never gives up, so a stall fails the test. */
const start = Effect.fnUntraced(function* (route: Route.Route, shutdown?: Server.Options["shutdown"]) {
  const logs = yield* captureLogs
  const scope = yield* Effect.acquireRelease(Scope.make(), Scope.close)
  const server = yield* Scope.extend(
    listen(App.make([route]), { shutdown: { deadline: Infinity, ...shutdown } }),
    scope,
  )
  return { ...server, logs, stop: Effect.fork(Scope.close(scope, Exit.void)) }
})

const program = new URL("program.fixture.ts", import.meta.url)

it.scopedLive("on SIGTERM it stops accepting, closes idle sockets, finishes its work, and only then lets go", () =>
  Effect.gen(function* () {
    const child = yield* startScript(program, { env: { PORT: "0" } })
    const port = Number((yield* child.waitFor(/Listening on http:\/\/127.0.0.1:(\d+)/))[1])
    const [unused, idle, busy] = yield* Effect.all([connect(port), connect(port), connect(port)])
    yield* Effect.zipRight(idle.send(head("GET /none")), idle.waitFor(/404/))
    yield* Effect.zipRight(busy.send(head("GET /")), child.waitFor(/handler began/))
    yield* child.kill("SIGTERM")
    yield* Effect.all([unused.closed, idle.closed])
    expect((yield* connect(port)).socket.destroyed).toBe(true)
    expect(child.output()).not.toContain("database closed")
    yield* child.send("go on")
    expect(yield* busy.closed).toMatch(/200 OK[^]*connection: close[^]*"finished"$/)
    expect(yield* child.exited).toBe(0)
    expect(child.output()).toContain("database closed")
  }),
)

it.scopedLive("a port in use is a one-line error", () =>
  Effect.gen(function* () {
    const { port } = yield* start(Route.get("/", () => Effect.void))
    const child = yield* startScript(program, { env: { PORT: String(port) } })
    expect(yield* child.exited).toBe(1)
    const [, report] = child.output().split(/ERROR \(#\d+\):/)
    expect(report?.trim()).toBe(
      `ListenFailed: Cannot listen on 127.0.0.1:${port}: the port is in use. Stop what is using it, or choose another port.`,
    )
  }),
)

it.scopedLive("at the deadline it interrupts what is left, and waits for that to clean up", () =>
  Effect.gen(function* () {
    const began = yield* Effect.makeLatch()
    let isClean = false
    const cleanUp = Effect.delay(
      Effect.sync(() => (isClean = true)),
      5,
    )
    const route = Route.get("/", () => Effect.all([Effect.addFinalizer(() => cleanUp), began.open, Effect.never]))
    const { port, stop, logs } = yield* start(route, { deadline: 30 })
    const { send, closed } = yield* connect(port)
    yield* Effect.zipRight(send(head("GET /")), began.await)
    yield* Fiber.join(yield* stop)
    expect([isClean, yield* closed, logs.at(-1)?.level]).toEqual([true, "", "WARN"])
  }),
)

it.scopedLive("an answer that a slow client is still reading is not cut short", () =>
  Effect.gen(function* () {
    const size = 2 ** 24
    let isSent = false
    const { port, stop } = yield* start(
      Route.get("/", () => Effect.sync(() => ((isSent = true), new Uint8Array(size)))),
    )
    const [idle, slow] = yield* Effect.all([connect(port), connect(port)])
    slow.socket.pause()
    yield* Effect.zipRight(slow.send(head("GET /")), eventually(Effect.sync(() => isSent)))
    const stopping = yield* stop
    yield* idle.closed
    slow.socket.resume()
    expect((yield* slow.closed).length).toBeGreaterThan(size)
    yield* Fiber.join(stopping)
  }),
)

it.scopedLive("every pipelined request that has begun is answered, and none begins after the last answer", () =>
  Effect.gen(function* () {
    const mayEnd = yield* Effect.makeLatch()
    let begun = 0
    const { port, stop } = yield* start(Route.post("/", () => Effect.as(mayEnd.await, ++begun)))
    const [idle, busy] = yield* Effect.all([connect(port), connect(port)])
    const post = head("POST /", "content-length: 0")
    yield* Effect.zipRight(busy.send(post.repeat(2)), eventually(Effect.sync(() => begun === 2)))
    const stopping = yield* stop
    yield* idle.closed
    yield* Effect.zipRight(busy.send(post.repeat(3)), eventually(Effect.sync(() => begun > 2)))
    yield* mayEnd.open
    const answers = (yield* busy.closed).split(/(?=HTTP\/1.1 200)/)
    expect(answers.map((answer) => answer.includes("connection: close"))).toEqual([false, false, true])
    expect(begun).toBe(3)
    yield* Fiber.join(stopping)
  }),
)

it.scopedLive("a stream of events ends cleanly as soon as the shutdown begins", () =>
  Effect.gen(function* () {
    const { url, stop } = yield* start(Route.get("/", () => Sse.response(Stream.never)))
    const response = yield* TestClient.fromFetch(fetch, url).open("GET", "/")
    yield* Fiber.join(yield* stop)
    expect(yield* Effect.promise(() => response.text())).toBe("")
  }),
)

it.scopedLive("during the delay it goes on answering, and says that it is draining", () =>
  Effect.gen(function* () {
    const child = yield* startScript(program, { env: { PORT: "0", DELAY: "600000" } })
    const client = TestClient.fromFetch(fetch, (yield* child.waitFor(/Listening on (http:[\d/.:]+)/))[1])
    expect((yield* client.get("/draining")).body).toBe(false)
    yield* child.kill("SIGTERM")
    yield* eventually(client.get("/draining"), ({ body }) => body === true)
  }),
)

it.scoped("takes its address from the settings, says what it got, and shuts down under TestClock", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const build = (settings: object) =>
      Effect.withConfigProvider(
        Layer.build(Server.layerConfig(App.make([]), { port: 1 })),
        ConfigProvider.fromJson(settings),
      )
    const { url, port } = Context.get(yield* build({ PORT: "0", HOST: "127.0.0.1" }), Server.Server)
    expect(port).toBeGreaterThan(1023)
    expect([url, logs[0]?.message]).toEqual([`http://127.0.0.1:${port}`, `Listening on ${url}`])
    expect(String(yield* Effect.flip(build({ PORT: "70000" })))).toMatch(/PORT.*from 0 to 65535/)
  }),
)
