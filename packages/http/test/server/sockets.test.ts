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

it.scopedLive("a client that asked to close the connection, and is still sending its body, reads the 413", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const { port } = yield* listen(app, { limits: { bodyBytes: 100 } })
    const { send, waitFor, socket, closed } = yield* connect(port)
    const size = 2 ** 23
    socket.allowHalfOpen = true
    yield* send(head("POST /", text, "connection: close", `content-length: ${size}`))
    yield* waitFor(/^HTTP\/1.1 413/)
    yield* Effect.sync(() => socket.end(Buffer.alloc(size)))
    yield* closed
    expect(socket.errored).toBeNull()
  }),
)

it.scopedLive("sees every header of a request that has thousands", () =>
  Effect.gen(function* () {
    const { send, waitFor } = yield* open(app)
    yield* send(`${head("POST /", ...Array<string>(2500).fill("a: b"), text, "content-length: 2")}hi`)
    expect(yield* waitFor(/\r\n\r\n.+/)).toMatch(/^HTTP\/1.1 200[^]*"hi"$/)
  }),
)

it.scopedLive.each([
  ["no host", "GET / HTTP/1.1\r\n\r\n", 400],
  ["two hosts", head("GET /", "x-name: host", "HOST: elsewhere"), 400],
  ["an unknown expectation", head("GET /", "expect: miracles"), 417],
  ["a transfer coding beside chunked", `${head("POST /", text, "transfer-encoding: gzip, chunked")}0\r\n\r\n`, 501],
  ["the method CONNECT", head("CONNECT localhost:1"), 501],
] as const)("refuses a request with %s in the app's error format", ([, request, status]) =>
  Effect.gen(function* () {
    const { send, closed } = yield* open(app)
    yield* send(request)
    expect(yield* closed).toMatch(new RegExp(`^HTTP/1.1 ${status}[^]*problem\\+json[^]*"status":${status}`))
  }),
)

it.scopedLive("takes no header's value for a second Host", () =>
  Effect.gen(function* () {
    const { send, waitFor } = yield* open(app)
    yield* send(head("GET /", "x-name: host", "link: host"))
    expect(yield* waitFor(/\r\n\r\n.+/)).toMatch(/^HTTP\/1.1 200/)
  }),
)

it.scopedLive("serves HTTP/1.0, which needs no host", () =>
  Effect.gen(function* () {
    const { send, closed } = yield* open(app)
    yield* send("GET /?old HTTP/1.0\r\n\r\n")
    expect(yield* closed).toMatch(/^HTTP\/1.1 200[^]*"\/\?old"$/)
  }),
)

it.scopedLive("ignores an offer to upgrade, and reads that request's body and the next request", () =>
  Effect.gen(function* () {
    const { send, waitFor } = yield* open(app)
    yield* send(`${head("POST /", text, "connection: upgrade", "upgrade: h2c", "content-length: 2")}hi`)
    yield* Effect.zipRight(waitFor(/"hi"/), send(head("GET /?next")))
    expect(yield* waitFor(/next/)).toMatch(/^HTTP\/1.1 200[^]*HTTP\/1.1 200/)
  }),
)

it.scopedLive("frames an answer itself, whatever headers it was copied with", () =>
  Effect.gen(function* () {
    const headers = { "transfer-encoding": "chunked", trailer: "x-sum" }
    const { send, waitFor } = yield* open(
      App.make([Route.get("/", () => Effect.succeed(HttpResponse.text("whole", { headers })))]),
    )
    yield* send(head("GET /"))
    expect(yield* waitFor(/whole/)).toMatch(/content-length: 5\r\n[^]*\r\n\r\nwhole$/)
    expect(yield* waitFor(/whole/)).not.toMatch(/transfer-encoding/i)
  }),
)

it.scopedLive.each([
  ["plain text", (headers) => Effect.succeed(HttpResponse.text("end", { headers }))],
  ["other text", (headers) => Effect.succeed(HttpResponse.text("end€", { headers }))],
  ["bytes", (headers) => Effect.succeed(HttpResponse.bytes(Buffer.from("end€"), { headers }))],
  ["a stream", (headers) => HttpResponse.stream(Stream.make("end€"), { headers })],
] as const)("a header's bytes go back as they came, with a body of %s", ([, respond]) =>
  Effect.gen(function* () {
    const route = Route.get("/", ({ request }) =>
      respond({ "content-length": "6", "content-disposition": request.headers["x-name"]! }),
    )
    const { send, waitFor } = yield* open(App.make([route]))
    yield* send(Buffer.from(head("GET /", "x-name: café"), "latin1"))
    expect(yield* waitFor(/\r\nend(\xe2\x82\xac)?$/)).toContain("content-disposition: café\r\n")
  }),
)
