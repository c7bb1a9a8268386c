import { expect, it } from "@effect/vitest"
import { AccessLog, App, Controller, HttpError, HttpResponse, Route, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { recordSpans } from "@varve/test-support/spans"
import { Deferred, Effect, Exit, Fiber, Logger, Option, Schema, Stream, type Tracer } from "effect"
import { inspect } from "node:util"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

const traceId = "4bf92f3577b34da6a3ce929d0e0e4736"
const spanId = "00f067aa0ba902b7"

const app = App.make([
  Route.get("/posts/:id", { params: { id: Schema.String } }, () => Effect.withSpan(Effect.void, "inner")),
  Route.get("/missing", () => HttpError.notFound("secret")),
  Route.get("/broken", () => Effect.die(new RangeError("secret"))),
  Route.get("/down", () => Effect.succeed(HttpResponse.empty({ status: 502 }))),
  Route.get("/slow", { limits: { handlerTimeout: 1 } }, () => Effect.never),
  Route.get("/cut", () => Effect.succeed(Stream.fail(new TypeError("secret")))),
])

const traced = Effect.fnUntraced(function* (served: App.App = app) {
  yield* captureLogs
  const { spans, layer } = recordSpans()
  const { url } = yield* Effect.provide(listen(served), layer)
  const ended = (count: number) =>
    eventually(
      Effect.sync(() => spans.filter(({ status }) => status._tag === "Ended")),
      ({ length }) => length === count,
    )
  return { client: TestClient.fromFetch(fetch, url), ended }
})

const exitOf = ({ status }: Tracer.Span) => (status._tag === "Ended" ? status.exit : undefined)

it.scopedLive("a request has a server span, named for its route, that is the parent of its handler's", () =>
  Effect.gen(function* () {
    const { client, ended } = yield* traced()
    yield* client.get("/posts/secret?token=secret", { headers: { authorization: "secret" } })
    const [server, inner] = yield* ended(2)
    expect(server).toMatchObject({ name: "GET /posts/:id", kind: "server", parent: Option.none() })
    expect(Object.fromEntries(server!.attributes)).toEqual({
      "http.request.method": "GET",
      "http.route": "/posts/:id",
      "http.response.status_code": 204,
      "url.scheme": "http",
    })
    expect(Option.getOrThrow(inner!.parent)).toBe(server)
    expect(inspect(server, { depth: null })).not.toContain("secret")
  }),
)

it.scopedLive("what a client makes up names no span", () =>
  Effect.gen(function* () {
    const { client, ended } = yield* traced()
    yield* client.get("/secret")
    yield* client.open("PURGE", "/secret")
    const spans = yield* ended(2)
    expect(spans.map(({ name, attributes }) => [name, attributes.get("http.request.method")])).toEqual([
      ["GET", "GET"],
      ["HTTP", "_OTHER"],
    ])
    expect(spans.some(({ attributes }) => attributes.has("http.route"))).toBe(false)
  }),
)

it.scopedLive.each([
  [`00-${traceId}-${spanId}-01`, true],
  [`00-${traceId}-${spanId}-00`, false],
  [`00-${traceId}-${spanId}-02`, false],
  [`01-${traceId}-${spanId}-03-later`, true],
  [`00-${traceId}-${spanId}-01-later`, undefined],
  [`ff-${traceId}-${spanId}-01`, undefined],
  [`00-${"0".repeat(32)}-${spanId}-01`, undefined],
  [`00-${traceId}-${"0".repeat(16)}-01`, undefined],
  [`00-${traceId.toUpperCase()}-${spanId}-01`, undefined],
  [`00-${traceId}-${spanId}-01, 00-${traceId}-${spanId}-01`, undefined],
] as const)("a traceparent is continued, with its sampled flag, only if it is valid: %j", ([traceparent, sampled]) =>
  Effect.gen(function* () {
    const { client, ended } = yield* traced()
    yield* client.get("/missing", { headers: { traceparent } })
    const [span] = yield* ended(1)
    const parent = sampled === undefined ? undefined : expect.objectContaining({ traceId, spanId, sampled })
    expect(Option.getOrUndefined(span!.parent)).toEqual(parent)
  }),
)

it.scopedLive.each([
  ["/missing", 404, undefined],
  ["/broken", 500, "RangeError"],
  ["/down", 502, "502"],
  ["/slow", 503, "HttpError"],
  ["/cut", 200, "TypeError"],
] as const)("only the server's fault fails a span, which learns its type and no more: %j", ([path, status, type]) =>
  Effect.gen(function* () {
    const { client, ended } = yield* traced()
    yield* Effect.exit(client.get(path))
    const [span] = yield* ended(1)
    expect([span!.attributes.get("http.response.status_code"), span!.attributes.get("error.type")]).toEqual([
      status,
      type,
    ])
    expect(exitOf(span!)?._tag).toBe(type === undefined ? "Success" : "Failure")
    expect(inspect(span, { depth: null })).not.toContain("secret")
  }),
)

it.scoped("what Varve logs of a request, with its path and its failure, is no event of its span", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const { spans, layer } = recordSpans()
    const route = Route.get("/*", () => Effect.zipRight(Effect.log("the handler's own"), Effect.dieMessage("secret")))
    const logged = App.make([route]).pipe(App.use(AccessLog.make()))
    const client = yield* Effect.provide(TestClient.make(logged), [layer, Logger.add(Logger.tracerLogger)])
    yield* client.get("/secret")
    expect(logs.map(({ message }) => message)).toEqual(["the handler's own", "GET /secret failed", "GET /secret 500"])
    expect(inspect(spans, { depth: null })).toContain("the handler's own")
    expect(inspect(spans, { depth: null })).not.toContain("secret")
  }),
)

it.scopedLive("the span of a request whose client left is interrupted, and has no status", () =>
  Effect.gen(function* () {
    const began = yield* Deferred.make<void>()
    const route = Route.get("/", () => Effect.zipRight(Deferred.succeed(began, undefined), Effect.never))
    const { client, ended } = yield* traced(App.make([route]))
    const sending = yield* Effect.fork(client.get("/"))
    yield* Effect.zipRight(began, Fiber.interrupt(sending))
    const [span] = yield* ended(1)
    expect([Exit.isInterrupted(exitOf(span!)!), span!.attributes.has("http.response.status_code")]).toEqual([
      true,
      false,
    ])
  }),
)

it.scoped("a mounted app's span is a child of its host's", () =>
  Effect.gen(function* () {
    const { spans, layer } = recordSpans()
    const mounted = Effect.flatMap(App.toHttpApp(app), (inner) =>
      TestClient.make(App.make([Controller.mount("/v1", inner)])),
    )
    const client = yield* Effect.provide(mounted, layer)
    yield* client.get("/v1/missing", { headers: { traceparent: `00-${traceId}-${spanId}-01` } })
    expect(spans.map(({ name }) => name)).toEqual(["GET /v1/*", "GET /missing"])
    expect(Option.getOrThrow(spans[1]!.parent)).toBe(spans[0])
  }),
)

it.scoped("with no tracer, a request has no span", () =>
  Effect.gen(function* () {
    const client = yield* TestClient.make(App.make([Route.get("/", () => Effect.isSuccess(Effect.currentParentSpan))]))
    expect((yield* client.get("/", { headers: { traceparent: `00-${traceId}-${spanId}-01` } })).body).toBe(false)
  }),
)
