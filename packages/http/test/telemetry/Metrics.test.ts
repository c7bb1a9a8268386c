import { expect, it } from "@effect/vitest"
import { App, Health, HttpError, Metrics, Middleware, Route, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { Effect, Fiber, Metric, MetricBoundaries } from "effect"

/** The registry is the process's, so each test looks only at the lines that hold a word of its own. */
const linesWith = (word: string) =>
  Effect.map(Metrics.response, ({ body }) =>
    String(body)
      .split("\n")
      .filter((line) => line.includes(word)),
  )

it.scoped("the route answers ahead of the app's middleware, beside the probes", () =>
  Effect.gen(function* () {
    const Refuse = Middleware.before(() => HttpError.unauthorized("Sign in."))
    const client = yield* TestClient.make(App.make([]).pipe(App.use(Refuse), Metrics.serve(), Health.serve()))
    const { headers, text } = yield* client.get("/metrics")
    expect(headers["content-type"]).toBe("text/plain; version=0.0.4; charset=utf-8")
    expect(text).toContain("# TYPE varve_http_requests_in_flight gauge\n")
    expect([(yield* client.get("/health")).status, (yield* client.get("/")).status]).toEqual([200, 401])
    const moved = yield* TestClient.make(Metrics.serve(App.make([]), { path: "/stats" }))
    expect([(yield* moved.get("/stats")).status, (yield* moved.get("/metrics")).status]).toEqual([200, 404])
  }),
)

it.scopedLive("requests are timed by method, route and status, and counted while in flight", () =>
  Effect.gen(function* () {
    const app = App.make([Route.get("/posts/:id", () => Effect.void), Route.get("/wait", () => Effect.never)])
    const client = yield* Effect.tagMetrics(TestClient.make(app), "app", "metered")
    const read = (name: string) =>
      Effect.map(linesWith('app="metered"'), (lines) => lines.filter((line) => line.startsWith(`varve_http_${name}`)))
    const inFlight = (count: number) => eventually(read("requests_in_flight"), ([line]) => line!.endsWith(` ${count}`))

    yield* Effect.forEach(["/posts/1", "/posts/2", "/made/up"], (path) => client.get(path))
    yield* client.open("PURGE", "/posts/1")
    const waiting = yield* Effect.fork(client.get("/wait"))
    yield* inFlight(1)
    yield* Fiber.interrupt(waiting)
    yield* inFlight(0)

    const count = "varve_http_request_duration_seconds_count"
    expect((yield* read("request_duration_seconds_count")).sort()).toEqual([
      `${count}{app="metered",method="GET",route="",status="404"} 1`,
      `${count}{app="metered",method="GET",route="/posts/:id",status="204"} 2`,
      `${count}{app="metered",method="GET",route="/wait",status="499"} 1`,
      `${count}{app="metered",method="_OTHER",route="",status="405"} 1`,
    ])
  }),
)

it.live("every kind of metric is rendered", () =>
  Effect.gen(function* () {
    yield* Metric.update(Metric.counter("kinds_total", { incremental: true, description: "Rises." }), 2)
    yield* Metric.update(Metric.counter("kinds_balance", { bigint: true }), -(2n ** 70n))
    yield* Metric.update(Metric.gauge("kinds_floor"), -Infinity)
    const histogram = Metric.histogram("kinds_seconds", MetricBoundaries.fromIterable([0.5, 1]))
    yield* Effect.forEach([0.5, 3], (value) => Metric.update(histogram, value))
    const options = { maxAge: "1 hour", maxSize: 10, error: 0, quantiles: [1] } as const
    yield* Metric.update(Metric.summary({ name: "kinds_bytes", ...options }), 7)
    Metric.summary({ name: "kinds_unused", ...options }).register()
    yield* Effect.forEach(["a", "b", "a"], (word) => Metric.update(Metric.frequency("kinds_words"), word))
    expect((yield* linesWith("kinds_")).join("\n")).toBe(`# HELP kinds_total Rises.
# TYPE kinds_total counter
kinds_total 2
# TYPE kinds_balance gauge
kinds_balance -1180591620717411303424
# TYPE kinds_floor gauge
kinds_floor -Inf
# TYPE kinds_seconds histogram
kinds_seconds_bucket{le="0.5"} 1
kinds_seconds_bucket{le="1"} 1
kinds_seconds_bucket{le="+Inf"} 2
kinds_seconds_sum 3.5
kinds_seconds_count 2
# TYPE kinds_bytes summary
kinds_bytes{quantile="1"} 7
kinds_bytes_sum 7
kinds_bytes_count 1
# TYPE kinds_unused summary
kinds_unused{quantile="1"} NaN
kinds_unused_sum 0
kinds_unused_count 0
# TYPE kinds_words counter
kinds_words{key="a"} 2
kinds_words{key="b"} 1`)
  }),
)

it.effect("names are made valid, and text is escaped", () =>
  Effect.gen(function* () {
    const gauge = Metric.gauge("1.escaped-näme", { description: 'a\\b\n"c"' })
    yield* Metric.update(Metric.tagged(gauge, "http.route", 'a\\b\n"c"'), 1)
    yield* Metric.update(Metric.tagged(Metric.frequency("escaped_clash"), "key", "mine"), "word")
    expect(yield* linesWith("escaped_")).toEqual([
      String.raw`# HELP _1_escaped_n_me a\\b\n"c"`,
      "# TYPE _1_escaped_n_me gauge",
      String.raw`_1_escaped_n_me{http_route="a\\b\n\"c\""} 1`,
      "# TYPE escaped_clash counter",
      'escaped_clash{exported_key="mine",key="word"} 1',
    ])
  }),
)

it.effect("no series comes twice, and no name has two types", () =>
  Effect.gen(function* () {
    const counter = Metric.counter("twins", { incremental: true })
    yield* Metric.update(counter.pipe(Metric.tagged("a", "1"), Metric.tagged("b", "2")), 1)
    yield* Metric.update(Metric.gauge("twins"), 5)
    yield* Metric.update(counter.pipe(Metric.tagged("b", "2"), Metric.tagged("a", "1")), 2)
    expect(yield* linesWith("twins")).toEqual([
      "# TYPE twins counter",
      'twins{a="1",b="2"} 3',
      "# TYPE twins_gauge gauge",
      "twins_gauge 5",
    ])
  }),
)
