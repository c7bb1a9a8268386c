import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { freshDatabase } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"
import { attributesOf, outline, startCollector } from "./collector.js"

const traceId = "4bf92f3577b34da6a3ce929d0e0e4736"
const callerOf = (step: number) => String(step).repeat(16)
const from = (step: number, json?: unknown) => ({
  headers: { traceparent: `00-${traceId}-${callerOf(step)}-01`, authorization: "Bearer secret-token" },
  json,
})

it.scopedLive("exports one trace from the caller down to the cache, with none of the data, and serves metrics", () =>
  Effect.gen(function* () {
    const collector = yield* startCollector
    const env = { DATABASE_URL: yield* freshDatabase, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, PORT: "0" }
    const service = yield* startScript(new URL("../src/main.ts", import.meta.url), { env })
    const [, origin] = yield* service.waitFor(/Listening on (http:\/\/127\.0\.0\.1:\d+)/)
    const client = TestClient.fromFetch(fetch, origin)

    const book = { title: "secret-title" }
    expect((yield* client.post("/books", from(1, book))).status).toBe(201)
    expect((yield* client.get("/books/1?key=secret-key", from(2))).body).toMatchObject(book)
    expect((yield* client.post("/books", from(3, book))).status).toBe(409)
    const { body: metrics } = yield* client.get("/metrics")
    // Stopping sends the spans that are left.
    yield* service.kill("SIGTERM")
    yield* service.exited

    const spans = collector.spans().filter((span) => span.traceId === traceId)
    expect(outline(spans, callerOf(1))).toEqual([
      "POST /books",
      "  library.shelve",
      "    sql.transaction",
      "      INSERT books",
      "      cache.read", // The first write looks its table up in the catalog.
      "      cache.invalidate",
    ])
    expect(outline(spans, callerOf(2))).toEqual(["GET /books/:id", "  cache.read", "    SELECT books"])
    expect(spans.filter(({ name }) => name === "INSERT books").map(attributesOf)).toMatchObject([
      { "db.system.name": "postgresql", "db.collection.name": "books" },
      { "error.type": "UniqueViolation", "db.response.status_code": "23505" },
    ])
    expect(collector.bodies.join()).not.toContain("secret")

    expect(metrics).toMatch(/^varve_http_request_duration_seconds_count\{.*route="\/books".*status="409".*\} 1$/m)
    expect(metrics).toMatch(/^varve_sql_transaction_duration_seconds_count\{.*outcome="rolledBack".*\} 1$/m)
    expect(metrics).toMatch(/^varve_sql_pool_connections\{/m)
    expect(metrics).toMatch(/^varve_cache_misses_total\{.*cache="books.entity".*\} 1$/m)
  }),
)
