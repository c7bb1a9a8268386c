import { SqlClient } from "@effect/sql/SqlClient"
import * as PgClient from "@effect/sql-pg/PgClient"
import { describe, expect, it } from "@effect/vitest"
import * as Cache from "@varve/cache/Cache"
import { Datasource, Model, Table, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { Chunk, ConfigProvider, Context, Effect, Layer, Redacted, Schema, Stream } from "effect"
import { bare, errorOf, freshNotes, withApp } from "./harness.js"

const Reports = Datasource.make("reports")

/** A second database, and a way to provide it as `Reports`. */
const second = Effect.gen(function* () {
  const { url, notes } = yield* freshNotes
  const services = yield* Layer.build(Layer.provide(Datasource.layer(Reports, { url }), Cache.layerNone))
  return { notes, provide: Effect.provide(services) }
})

const failing = <E, R>(effect: Effect.Effect<unknown, E, R>) => Effect.andThen(effect, Effect.fail("no"))

describe("a named datasource", () => {
  it.effect(
    "takes the raw SQL and the transactions of an Effect that is pointed at it",
    withApp(function* ({ note, notes }) {
      const reports = yield* second
      const work = Effect.all([
        note("report"),
        Effect.flip(Transaction.run(failing(note("lost")))),
        Transaction.run(Transaction.onCommit(note("hook"))),
        Datasource.use(note("main"), Datasource.Main),
      ])
      yield* work.pipe(Datasource.use(Reports), reports.provide)
      expect([yield* notes, yield* reports.notes]).toEqual([["main"], ["report", "hook"]])
    }),
  )

  it.effect(
    "takes the models that name it or are pointed at it, and they join only its transactions",
    withApp(function* ({ notes }) {
      const reports = yield* second
      const Note = Table.make("notes", { text: Schema.String }, bare)
      const [Notes, ReportNotes] = [Model.make(Note), Model.make(Note, { datasource: Reports })]
      const both = (text: string) => failing(Effect.all([Notes.insert({ text }), ReportNotes.insert({ text })]))
      const work = Effect.all([
        Datasource.use(Notes.insert({ text: "pointed" }), Reports),
        Effect.flip(Transaction.run(both("a"))),
        Effect.flip(Transaction.run(both("b"), { datasource: Reports })),
      ])
      yield* reports.provide(work)
      expect([yield* notes, yield* reports.notes]).toEqual([["b"], ["pointed", "a"]])
    }),
  )

  it.effect(
    "is never captured by another's transaction, in either direction",
    withApp(function* ({ note, notes }) {
      const reports = yield* second
      const sql = yield* reports.provide(Datasource.client(Reports))
      const both = (text: string) => failing(Effect.all([note(text), sql`insert into notes (text) values (${text})`]))
      yield* Effect.flip(Transaction.run(both("a")))
      yield* Effect.flip(reports.provide(Transaction.run(both("b"), { datasource: Reports })))
      expect([yield* notes, yield* reports.notes]).toEqual([["b"], ["a"]])
    }),
  )

  it.effect(
    "has a transaction of its own inside another's",
    withApp(function* ({ note, notes }) {
      const reports = yield* second
      const inner = Transaction.run(Effect.all([Datasource.use(note("report"), Reports), note("main")]), {
        datasource: Reports,
      })
      const mandatory = Transaction.run(Effect.void, { datasource: Reports, propagation: "MANDATORY" })
      yield* Effect.flip(reports.provide(Transaction.run(failing(inner))))
      expect([yield* notes, yield* reports.notes]).toEqual([[], ["report"]])
      expect((yield* errorOf(reports.provide(Transaction.run(mandatory))))._tag).toBe("TransactionRequired")
    }),
  )

  it.effect(
    "keeps out of the transaction of a stock client",
    withApp(function* ({ note, notes }) {
      const other = yield* freshNotes
      const stock = Context.get(yield* Layer.build(PgClient.layer({ url: Redacted.make(other.url) })), SqlClient)
      yield* stock.withTransaction(note("a"))
      expect([yield* notes, yield* other.notes]).toEqual([["a"], []])
    }),
  )

  it.scoped("reads its URL from a variable named after it, or gets a database for a test", () =>
    Effect.gen(function* () {
      const { url } = yield* freshNotes
      const Archive = Datasource.make("salesArchive")
      const hasNotes = Effect.flatMap(Datasource.client(Archive), (sql) => sql`select to_regclass('notes')`.values)
      const look = Effect.all([
        Effect.provide(hasNotes, Datasource.layerConfig(Archive)),
        Effect.provide(hasNotes, Datasource.layerMemory(Archive)),
      ])
      const variables = ConfigProvider.fromJson({ SALES_ARCHIVE_DATABASE_URL: url })
      const seen = yield* look.pipe(
        Effect.provide(Cache.layerNone),
        Effect.withConfigProvider(ConfigProvider.orElse(variables, ConfigProvider.fromEnv)),
      )
      expect(seen.flat(2)).toEqual(["notes", null])
    }),
  )

  it.effect("takes settings for a test's database too", () =>
    Effect.gen(function* () {
      const Archive = Datasource.make("archive")
      const layer = Layer.provide(Datasource.layerMemory(Archive, { pool: { max: 0 } }), Cache.layerNone)
      const error = yield* Effect.flip(Effect.scoped(Layer.build(layer)))
      expect(error).toMatchObject({ _tag: "InvalidDatasource", reason: expect.stringContaining("pool.max") })
    }),
  )
})

describe("notifications", () => {
  const channel = `it's "news"`
  const notify = (payload: string) => Datasource.notify(Datasource.Main, channel, payload)

  it.effect(
    "carry any text, and go out only on commit",
    withApp(function* () {
      const payloads = yield* Datasource.listen(Datasource.Main, channel)
      yield* notify("o'clock")
      yield* Effect.flip(Transaction.run(failing(notify("lost"))))
      yield* Transaction.run(notify("kept"))
      expect(Chunk.toArray(yield* Stream.runCollect(Stream.take(payloads, 2)))).toEqual(["o'clock", "kept"])
    }),
  )

  it.effect(
    "fail their listener when its connection is lost, and close it with the scope",
    withApp(function* ({ activity, column }) {
      const listeners = activity("query like 'LISTEN%'")
      const payloads = yield* Datasource.listen(Datasource.Main, channel)
      yield* column(`select pg_terminate_backend(${yield* listeners})`)
      const error = yield* Effect.flip(Stream.runDrain(payloads))
      expect([error._tag, error.cause]).toMatchObject(["ConnectionLost", { code: "57P01" }])

      const closed = yield* Effect.scoped(Datasource.listen(Datasource.Main, channel))
      expect(yield* Stream.runCount(closed)).toBe(0)
      yield* eventually(listeners, (pids) => pids.length === 0)
    }),
  )
})
