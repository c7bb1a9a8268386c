import { describe, expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Intent, Lifetime } from "@varve/core"
import { type Datasource, Model, Table, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Effect, Schema, Stream } from "effect"
import { cluster, get, named, pauseReplay, post, startNode } from "./cluster.js"
import { bare } from "./harness.js"

const Servers = Model.make(Table.make("server", { name: Schema.String }, bare))
const Notes = Model.make(Table.make("notes", { text: Schema.String }, bare))

describe("a read", () => {
  it.scoped("goes to a replica only where the intent allows", () =>
    Effect.gen(function* () {
      const { servedBy, run } = yield* startNode()
      const byModel = Effect.map(Servers.getOrFail({ id: 1 }), ({ name }) => name)
      const byStream = Stream.mkString(Stream.map(Servers.stream(), ({ name }) => name))
      for (const read of [servedBy, run(byModel), run(byStream)] as ReadonlyArray<Effect.Effect<string, unknown>>) {
        expect(yield* Effect.all([get(read), post(read), read])).toEqual(["replica", "writer", "writer"])
        const overridden = [get(Intent.write(read)), post(Intent.read(read)), Intent.read(read)]
        expect(yield* Effect.all(overridden)).toEqual(["writer", "replica", "replica"])
      }
    }),
  )

  it.scoped("goes to a writer if it locks, or is in a transaction", () =>
    Effect.gen(function* () {
      const { servedBy, run, note, sql } = yield* startNode()
      yield* Effect.andThen(pauseReplay, note("locked"))
      const where = { text: "locked" }
      expect(yield* get(run(Notes.select({ where })))).toEqual([])
      expect(yield* get(run(Transaction.run(Notes.select({ where, lock: "update" }))))).toMatchObject([where])
      expect(yield* get(sql`select text from notes where text = 'locked' for update`)).toEqual([where])
      expect(yield* get(run(Transaction.run(servedBy, { readOnly: true })))).toBe("writer")
    }),
  )

  it.scoped("goes to a writer if it fills the cache", () =>
    Effect.gen(function* () {
      const { run, note } = yield* startNode({}, Cache.layerMemory)
      yield* Effect.andThen(pauseReplay, note("filled"))
      const where = { text: "filled" }
      const reads = Effect.all([Notes.select({ where }), Notes.select({ where, cache: false })])
      expect(yield* get(run(reads))).toMatchObject([[where], []])
    }),
  )

  it.scoped("of raw SQL goes to a replica only if it plainly changes nothing", () =>
    Effect.gen(function* () {
      const { sql } = yield* startNode()
      const routes = {
        replica: [
          "SELECT name, count(*), 'insert' AS \"update\" FROM server GROUP BY 1 -- delete",
          "/* for update */ with mine(name) as (select name from server) select name, $$ f() $$ from mine",
          "(select name from server where id in (1, 2)) union select upper('x') where false",
        ],
        writer: [
          "select name from server, (select from notes for no key update) locked union all select name from server",
          "with added as (insert into notes (text) values ('cte') returning id) select name from server, added",
          "select name, nextval('notes_id_seq') from server",
          "select name, pg_advisory_xact_lock(1) from server",
          'select name, "txid_current"() from server',
        ],
      }
      for (const [server, statements] of Object.entries(routes)) {
        for (const text of statements) expect((yield* get(sql.unsafe(text).values))[0]![0], text).toBe(server)
      }
    }),
  )

  it.scoped("moves to a writer when it turns out to write", () =>
    Effect.gen(function* () {
      const { primary, replica } = yield* cluster
      const { sql } = yield* startNode()
      yield* query(primary.url, "create view tickets as select name, nextval('notes_id_seq') from server")
      yield* eventually(
        query(replica.url, "select from pg_views where viewname = 'tickets'"),
        (rows) => rows.length > 0,
      )
      expect(yield* get(sql`select * from tickets`)).toMatchObject([{ name: "writer" }])
    }),
  )

  it.scoped("moves to a writer when the replica has yet to replay its table", () =>
    Effect.gen(function* () {
      const { sql, busy } = yield* startNode()
      yield* Effect.andThen(pauseReplay, sql`create table fresh as select 1 as n`)
      expect(yield* get(sql`select n from fresh`)).toEqual([{ n: 1 }])
      expect([...(yield* get(Stream.runCollect(sql`select n from fresh`.stream)))]).toEqual([{ n: 1 }])
      expect(yield* busy).toBe(0)
    }),
  )

  it.scoped("moves to a writer when its table is unlogged, and so not replicated", () =>
    Effect.gen(function* () {
      const { replica } = yield* cluster
      const { sql } = yield* startNode()
      yield* sql`create unlogged table scratch as select 1 as n`
      yield* eventually(query(replica.url, "select from pg_class where relname = 'scratch'"), (rows) => rows.length > 0)
      expect(yield* get(sql`select n from scratch`)).toEqual([{ n: 1 }])
    }),
  )
})

describe("a request that has written", () => {
  it.scoped("reads the writer from then on, while others see the paused replica", () =>
    Effect.gen(function* () {
      const { servedBy, sees, note, run } = yield* startNode()
      yield* pauseReplay
      const writes = {
        raw: note("raw"),
        model: run(Notes.insert({ text: "model" })),
        transaction: run(Transaction.run(note("transaction"))),
        "inner context": Lifetime.withContext(Effect.flatten(Effect.fork(note("inner context")))),
      }
      for (const [text, write] of Object.entries<Effect.Effect<unknown, unknown>>(writes)) {
        expect(yield* get(Effect.all([servedBy, Effect.andThen(write, sees(text))])), text).toEqual(["replica", true])
        expect(yield* get(sees(text))).toBe(false)
      }
    }),
  )
})

describe("several endpoints", () => {
  const twoOfEach = Effect.gen(function* () {
    const { primary, replica } = yield* cluster
    const [writer, reader] = [yield* startProxy(primary.url), yield* startProxy(replica.url)]
    const servers = {
      writes: [named("writer-0", primary), named("writer-1", writer)],
      reads: [named("replica-0", replica), named("replica-1", reader)],
    }
    return { servers, writer }
  })
  const last: Datasource.Chooser = (candidates) => candidates.at(-1)!
  const distinct = <E>(read: Effect.Effect<string, E>) =>
    Effect.map(Effect.replicateEffect(read, 50), (names) => [...new Set(names)].toSorted())

  it.scoped("share the work at random, but a request keeps to one writer", () =>
    Effect.gen(function* () {
      const { servedBy } = yield* startNode((yield* twoOfEach).servers)
      expect(yield* distinct(get(servedBy))).toEqual(["replica-0", "replica-1"])
      expect(yield* distinct(post(servedBy))).toEqual(["writer-0", "writer-1"])
      expect(yield* post(distinct(servedBy))).toHaveLength(1)
    }),
  )

  it.scoped("are picked by the app's choosers", () =>
    Effect.gen(function* () {
      const choose = { write: last, read: ([first]) => first } satisfies Datasource.Settings["choose"]
      const { servedBy } = yield* startNode({ ...(yield* twoOfEach).servers, choose })
      expect([yield* distinct(servedBy), yield* distinct(get(servedBy))]).toEqual([["writer-1"], ["replica-0"]])
    }),
  )

  it.scoped("pass over a writer that can't be reached", () =>
    Effect.gen(function* () {
      const { servers, writer } = yield* twoOfEach
      yield* writer.cut
      const { servedBy, run, log } = yield* startNode({ ...servers, choose: { write: last } })
      expect(yield* Effect.all([servedBy, run(Transaction.run(servedBy))])).toEqual(["writer-0", "writer-0"])
      expect(log).toContainEqual(expect.stringContaining(`to ${new URL(writer.url).host}`))
    }),
  )
})
