import { expect, it } from "@effect/vitest"
import { App, Body, HttpResponse, Route, Server } from "@varve/http"
import { Effect, FastCheck as fc, Stream } from "effect"
import { AsyncLocalStorage } from "node:async_hooks"
import { subscribe, unsubscribe } from "node:diagnostics_channel"
import type { IncomingMessage } from "node:http"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { connect, head } from "../support/socket.js"

const open = Effect.fnUntraced(function* (routes: ReadonlyArray<Route.Route>, options?: Server.Options) {
  yield* captureLogs
  return yield* connect((yield* listen(App.make(routes), options)).port)
})

const last = head("GET /now?last", "connection: close")
const now = Route.get("/now", ({ request }) => Effect.succeed(request.url))

it.scopedLive("requests that come together get the answers that they get one at a time", () =>
  Effect.gen(function* () {
    const { port } = yield* listen(
      App.make([
        now,
        Route.get("/later", ({ request }) => Effect.as(Effect.sleep(1), request.url)),
        Route.get("/stream", ({ request }) => HttpResponse.stream(Stream.make(request.url))),
        Route.post("/echo", { body: Body.text() }, ({ body }) => Effect.succeed(body)),
      ]),
    )
    const kinds = fc.constantFrom("GET /now", "GET /later", "GET /stream", "GET /none", "POST /echo", "POST /now")
    const textOf = (line: string, i: number) =>
      head(`${line}?${i}`, "content-type: text/plain", "content-length: 1", "x-request-id: same") + i
    const undated = (text: string) => text.replace(/^date: .*\r\n/gim, "")
    for (const lines of fc.sample(fc.array(kinds, { minLength: 2, maxLength: 9 }), { seed: 1, numRuns: 8 })) {
      const [together, apart] = [yield* connect(port), yield* connect(port)]
      yield* together.send(lines.map(textOf).join("") + last)
      for (const [i, line] of lines.entries()) {
        yield* apart.send(textOf(line, i))
        yield* apart.waitFor(new RegExp(`(HTTP/1.1 [^]*){${i + 1}}`))
      }
      yield* apart.send(last)
      expect(undated(yield* together.closed)).toBe(undated(yield* apart.closed))
    }
  }),
)

it.scopedLive("a client that stops sending after its request is still answered", () =>
  Effect.gen(function* () {
    const { socket, closed } = yield* open([now])
    socket.end(head("GET /now?first"))
    expect(yield* closed).toMatch(/^HTTP\/1.1 200[^]*first"$/)
  }),
)

it.scopedLive.each([
  ["bytes that are not HTTP", "nonsense\r\n\r\n"],
  ["a tunnel", head("CONNECT example.com:443")],
])("an answer is not lost to %s behind its request", ([, after]) =>
  Effect.gen(function* () {
    const { send, closed } = yield* open([now])
    yield* send(head("GET /now?first") + after)
    expect(yield* closed).toMatch(/^HTTP\/1.1 200[^]*first"/)
  }),
)

it.scopedLive("an answer does not wait for those behind a slow handler", () =>
  Effect.gen(function* () {
    const written: Array<number> = []
    const slow = Route.get("/slow", ({ request }) => {
      written.push((request.source as IncomingMessage).socket.bytesWritten)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)
      return Effect.void
    })
    const { send, closed } = yield* open([now, slow])
    yield* Effect.zipRight(send(head("GET /slow") + head("GET /slow") + last), closed)
    expect(written.map(Math.sign)).toEqual([0, 1])
  }),
)

it.scopedLive("each request starts in the async context that it arrived in", () =>
  Effect.gen(function* () {
    const storage = new AsyncLocalStorage()
    const enter = ({ request }) => storage.enterWith(request.url)
    yield* Effect.acquireRelease(
      Effect.sync(() => subscribe("http.server.request.start", enter)),
      () => Effect.sync(() => (unsubscribe("http.server.request.start", enter), storage.disable())),
    )
    const { send, closed } = yield* open([now, Route.get("/store", () => Effect.sync(() => storage.getStore()))])
    yield* send(head("GET /store?a") + head("GET /store?b") + last)
    expect((yield* closed).match(/store\?\w/g)).toEqual(["store?a", "store?b"])
  }),
)
