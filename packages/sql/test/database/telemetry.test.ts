import { Statement } from "@effect/sql"
import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Database, Model, Table, Transaction } from "@varve/sql"
import { recordLogs } from "@varve/test-support/logs"
import { recordSpans } from "@varve/test-support/spans"
import { ConfigProvider, Effect, Fiber, Layer, Option, Schedule, Schema, Stream, type Tracer } from "effect"
import { inspect } from "node:util"
import { bare, emptyNotes, errorOf, freshApp, withApp } from "./harness.js"
import { metric } from "./metrics.js"

const Notes = Model.make(Table.make("notes", { text: Schema.String }, bare))

/** The spans that an Effect makes inside one named "request". */
const spansOf = <A, E, R>(effect: Effect.Effect<A, E, R>) => {
  const { spans, layer } = recordSpans()
  const request = Effect.withSpan(Effect.exit(effect), "request")
  return Effect.map(Effect.provide(request, layer), () => spans.slice(1))
}

const pathOf = ({ name, parent }: Tracer.Span): string =>
  Option.isSome(parent) && parent.value._tag === "Span" ? `${pathOf(parent.value)} > ${name}` : name

const attributesOf = (span: Tracer.Span | undefined) => Object.fromEntries(span!.attributes)

describe("spans", () => {
  it.effect(
    "nest statements in savepoints in transactions, one span for each",
    withApp(function* ({ sql, note, url }) {
      const nested = Effect.ignore(sql.withTransaction(Effect.andThen(note("b"), Effect.fail("no"))))
      const work = Effect.all([Notes.insert({ text: "a" }), nested, Transaction.run(Stream.runDrain(Notes.stream()))])
      const spans = yield* spansOf(Transaction.run(work, { isolation: "SERIALIZABLE" }))
      expect(spans.map(pathOf)).toEqual([
        "request > sql.transaction",
        "request > sql.transaction > INSERT notes",
        "request > sql.transaction > sql.savepoint",
        "request > sql.transaction > sql.savepoint > INSERT",
        "request > sql.transaction > SELECT notes",
      ])
      expect(spans.map(({ status }) => status._tag)).toEqual(Array(5).fill("Ended"))
      const { hostname, port, pathname } = new URL(url)
      const server = {
        "db.system.name": "postgresql",
        "db.namespace": pathname.slice(1),
        "server.address": hostname,
        "server.port": Number(port),
        "varve.datasource": "default",
      }
      expect(attributesOf(spans[0])).toEqual({
        ...server,
        "varve.transaction.isolation": "SERIALIZABLE",
        "varve.transaction.outcome": "committed",
      })
      expect(attributesOf(spans[1])).toEqual({
        ...server,
        "db.operation.name": "INSERT",
        "db.collection.name": "notes",
        "db.query.text": expect.stringMatching(/^insert into "notes".*\$1/),
        "db.response.returned_rows": 1,
      })
      expect(attributesOf(spans[2])).toMatchObject({ "varve.transaction.outcome": "rolledBack" })
      expect(attributesOf(spans[4])).toMatchObject({ ...server, "db.collection.name": "notes" })
    }),
  )

  it.effect(
    "say how a statement failed, and hold no value of it",
    withApp(function* ({ sql, note }) {
      const calls = [
        Effect.andThen(note("hunter2"), Notes.insert({ text: "hunter2" })),
        sql.unsafe("select 'hunter2' / 0"),
        sql`select ${"hunter2"}::text`.values,
        Stream.runDrain(sql`select 1 / (generate_series(0, 1) * length(${"hunter2"}))`.stream),
        Transaction.run(Effect.fail(new Error("hunter2"))),
        Transaction.run(Transaction.onCommit(Effect.fail(new Error("hunter2")))),
        sql`select 'hunter2', ${1}::int -- hunter2`,
      ] as ReadonlyArray<Effect.Effect<unknown, unknown, Database.Database>>
      const spans = yield* spansOf(Effect.forEach(calls, Effect.exit))
      const failures = spans.map((span) => ["error.type", "db.response.status_code"].map((k) => span.attributes.get(k)))
      expect(failures.filter(([type]) => type !== undefined)).toEqual([
        ["UniqueViolation", "23505"],
        ["UnstorableValue", "22000"],
        ["StatementFailed", "22012"],
        ["Error", undefined],
      ])
      const recorded = spans.map(({ name, attributes, status, events }) => ({ name, attributes, status, events }))
      expect(inspect(recorded, { depth: null })).not.toContain("hunter2")
    }),
  )

  it.scoped("are not made for Varve's own statements", () =>
    Effect.gen(function* () {
      const { url } = yield* emptyNotes
      const { spans, layer } = recordSpans()
      const replicas = { maxLag: "20 millis" } as const
      const database = Layer.provide(Database.layer({ url, reads: [url], replicas }), Cache.layerMemory)
      const services = yield* Layer.build(Layer.provideMerge(database, layer))
      yield* Effect.provide(Notes.count({ cache: false }), services).pipe(Effect.provide(layer))
      expect(spans.map(pathOf)).toEqual(["SELECT notes"])
    }),
  )

  it.effect(
    "leave a transformer of raw statements working",
    withApp(function* ({ sql }) {
      const wrapped = Statement.withTransformer(sql`select ${1}::int`.values, (self, sql) =>
        Effect.succeed(sql`select (${self}) + 1`),
      )
      expect(yield* wrapped).toEqual([[2]])
    }),
  )
})

describe("metrics", () => {
  it.scoped("follow a pool's connections, its waiters and their timeouts", () =>
    Effect.gen(function* () {
      const { sql, status, waitingFor } = yield* freshApp({ pool: { max: 1, acquireTimeout: "300 millis" } })
      const endpoint = (yield* status).writes[0]!.endpoint
      const pool = (name: string, labels = {}) => metric(`varve_sql_pool_${name}`, { endpoint, ...labels })
      const levels = Effect.all([
        pool("max_connections"),
        pool("connections", { state: "busy" }),
        pool("connections", { state: "idle" }),
        pool("waiters"),
      ])
      const totals = Effect.all([pool("wait_seconds"), pool("timeouts_total")])
      const [waits, timeouts] = yield* totals
      expect(yield* levels).toEqual([1, 0, 1, 0])

      const holder = yield* Effect.fork(sql`select pg_sleep(600)`)
      yield* waitingFor("PgSleep")
      const waiter = yield* Effect.fork(errorOf(sql`select 1`))
      yield* Effect.yieldNow()
      expect(yield* levels).toEqual([1, 1, 0, 1])
      expect(yield* Fiber.join(waiter)).toMatchObject({ _tag: "PoolExhausted" })
      yield* Fiber.interrupt(holder)
      expect([yield* levels, yield* totals]).toEqual([
        [1, 0, 1, 0],
        [waits + 1, timeouts + 1],
      ])
    }),
  )

  it.effect(
    "count statements by operation, and transactions by outcome",
    withApp(function* ({ sql, note }) {
      const counts = Effect.all([
        metric("varve_sql_statement_duration_seconds", { datasource: "default", operation: "INSERT" }),
        metric("varve_sql_transaction_duration_seconds", { datasource: "default", outcome: "committed" }),
        metric("varve_sql_transaction_duration_seconds", { datasource: "default", outcome: "rolledBack" }),
        metric("varve_sql_transaction_retries_total", { datasource: "default" }),
      ])
      const before = yield* counts
      yield* Effect.all([note("a"), Transaction.run(note("b"))])
      const clash = sql`do $$ begin raise serialization_failure; end $$`
      yield* Effect.flip(Transaction.run(clash, { retry: Schedule.recurs(2) }))
      expect((yield* counts).map((count, i) => count - before[i]!)).toEqual([2, 1, 3, 2])
    }),
  )
})

describe("the slow-query log", () => {
  it.scoped("has a slow statement, finished or cancelled, with no value or literal", () =>
    Effect.gen(function* () {
      const { sql, run, log, waitingFor } = yield* freshApp({ slowQueryThreshold: "1 micro" })
      yield* run(sql`select ${"a"}::text as "it's", 'b''c', E'd\\'e', $x$f$x$, 1.5e3 as t1 /* g */ -- h`)
      const sleeping = yield* Effect.fork(run(sql`select pg_sleep(600)`))
      yield* Effect.andThen(waitingFor("PgSleep"), Fiber.interrupt(sleeping))
      expect(log.map((line) => line.replace(/\d+ ms/, "N ms"))).toEqual([
        `A statement on "default" took N ms: select $1::text as "it's", ?, ?, ?, ? as t1 ? ?`,
        `A statement on "default" took N ms: select pg_sleep(?)`,
      ])
    }),
  )

  it.scoped("takes its threshold from the environment before the code", () =>
    Effect.gen(function* () {
      const { url } = yield* emptyNotes
      const linesWith = (environment: object) => {
        const { log, layer: logging } = recordLogs(({ message }) => message)
        return Notes.count().pipe(
          Effect.provide(Layer.provide(Database.layerConfig({ slowQueryThreshold: "1 hour" }), Cache.layerNone)),
          Effect.provide(logging),
          Effect.withConfigProvider(ConfigProvider.fromJson({ DATABASE_URL: url, ...environment })),
          Effect.map(() => log.length),
        )
      }
      expect(yield* linesWith({})).toBe(0)
      expect(yield* linesWith({ DATABASE_SLOW_QUERY_THRESHOLD: "1 micros" })).toBe(1)
      const error = yield* Effect.flip(linesWith({ DATABASE_SLOW_QUERY_THRESHOLD: "soon" }))
      expect(String(error)).toContain("DATABASE_SLOW_QUERY_THRESHOLD")
    }),
  )
})
