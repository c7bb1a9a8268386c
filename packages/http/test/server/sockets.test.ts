import { expect, it } from "@effect/vitest"
import { App, Body, HttpResponse, Route, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { Effect, Stream } from "effect"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { connect, head } from "../support/socket.js"

const app = App.make([
  Route.get("/", ({ request }) => Effect.succeed(request.url)),
  Route.post("/", { body: Body.text() }, ({ body }) => Effect.succeed(body)),
  Route.get("/short", () => HttpResponse.stream(Stream.make("abc"), { headers: { "content-length": "10" } })),
])

const open = Effect.fnUntraced(function* (...args: Parameters<typeof listen<never>>) {
  yield* captureLogs
  return yield* connect((yield* listen(...args)).port)
})

const text = "content-type: text/plain"

it.scopedLive("answers 413 from the declared length, before any of the body", () =>
  Effect.gen(function* () {
    const { send, waitFor } = yield* open(app)
    yield* send(head("POST /", text, `content-length: ${10 * 2 ** 20 + 1}`))
    expect(yield* waitFor(/}$/)).toMatch(/^HTTP\/1.1 413/)
  }),
)

it.scopedLive("lets a client finish sending a refused body, read the 413 and use the connection again", () =>
  Effect.gen(function* () {
    const { send, waitFor } = yield* open(app, { limits: { bodyBytes: 100 } })
    const size = 2 ** 21
    yield* send(
      `${head("POST /", text, "transfer-encoding: chunked")}${size.toString(16)}\r\n${"x".repeat(size)}\r\n0\r\n\r\n${head("GET /?again")}`,
    )
    expect(yield* waitFor(/again/)).toMatch(/^HTTP\/1.1 413[^]*HTTP\/1.1 200/)
  }),
)

it.scopedLive("asks for a body with 100 Continue only if it wants it", () =>
  Effect.gen(function* () {
    const { send, waitFor } = yield* open(app, { limits: { bodyBytes: 100 } })
    yield* send(head("POST /", text, "expect: 100-continue", "content-length: 2"))
    yield* waitFor(/100 Continue/)
    yield* send(`hi${head("POST /", text, "expect: 100-continue", "content-length: 101")}`)
    expect(yield* waitFor(/413/)).toMatch(/"hi"HTTP\/1.1 413/)
  }),
)

it.scopedLive("answers 431 to headers over the limit", () =>
  Effect.gen(function* () {
    const { send, waitFor, closed } = yield* open(app)
    yield* send(head("GET /", `x-big: ${"x".repeat(16_000)}`))
    yield* waitFor(/200 OK/)
    yield* send(head("GET /", `x-big: ${"x".repeat(16_500)}`))
    expect(yield* closed).toMatch(/HTTP\/1.1 431[^]*problem\+json[^]*"status":431.*limit of 16384 bytes."}$/)
  }),
)

it.scopedLive("a client that is still sending its headers reads the 431, in the app's own format", () =>
  Effect.gen(function* () {
    const formatted = App.make([], { formatError: ({ status, title }) => HttpResponse.text(`${title} ✗`, { status }) })
    yield* captureLogs
    const client = TestClient.fromFetch(fetch, (yield* listen(formatted)).url)
    const response = yield* client.get("/", { headers: { cookie: "x".repeat(2 ** 22) } })
    expect(response).toMatchObject({ status: 431, text: "Request Header Fields Too Large ✗" })
  }),
)

it.scopedLive("writes no refusal into the middle of an answer", () =>
  Effect.gen(function* () {
    const route = Route.get("/", () => HttpResponse.stream(Stream.concat(Stream.make("begun"), Stream.never)))
    const { send, waitFor, closed } = yield* open(App.make([route]))
    yield* Effect.zipRight(send(head("GET /")), waitFor(/begun/))
    yield* send("nonsense\r\n\r\n")
    expect(yield* closed).toMatch(/begun\r\n$/)
  }),
)

it.scopedLive.each([
  ["headers", "GET / HTTP/1.1\r\nhost: loc", { headersTimeout: 50 }],
  ["body", `${head("POST /", text, "content-length: 10")}a`, { bodyIdleTimeout: 50 }],
] as const)("answers 408 and hangs up on a sender that stalls in its %s", ([, start, limits]) =>
  Effect.gen(function* () {
    const { send, closed } = yield* open(app, { limits })
    yield* send(start)
    expect(yield* closed).toMatch(/^HTTP\/1.1 408[^]*"status":408,"detail":".* 50 ms."}$/)
  }),
)

it.scopedLive("takes a whole URL and OPTIONS * as targets, and refuses what is not HTTP", () =>
  Effect.gen(function* () {
    const { send, waitFor, closed } = yield* open(app)
    yield* send(head("GET http://localhost?a=1") + head("OPTIONS *") + head("PURGE /"))
    expect(yield* waitFor(/405[^]*}$/)).toMatch(/"\/\?a=1"HTTP\/1.1 204[^]*HTTP\/1.1 405/)
    yield* send("nonsense\r\n\r\n")
    expect(yield* closed).toMatch(/HTTP\/1.1 400[^]*"detail":"The request is not valid HTTP: /)
  }),
)

it.scopedLive("hangs up if a stream falls short of its declared length", () =>
  Effect.gen(function* () {
    const { send, closed } = yield* open(app)
    yield* send(head("GET /short") + head("GET /?next"))
    expect(yield* closed).not.toContain("next")
  }),
)

it.scopedLive("interrupts every pipelined request of a client that leaves", () =>
  Effect.gen(function* () {
    let running = 0
    const route = Route.get("/", () => (running++, Effect.onInterrupt(Effect.never, () => Effect.succeed(running--))))
    const { send, socket } = yield* open(App.make([route]), { limits: { handlerTimeout: Infinity } })
    yield* send(head("GET /").repeat(3))
    yield* eventually(Effect.sync(() => running === 3))
    socket.destroy()
    yield* eventually(Effect.sync(() => running === 0))
  }),
)
