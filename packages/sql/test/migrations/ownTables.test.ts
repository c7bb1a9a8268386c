import { expect, it } from "@effect/vitest"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { Effect } from "effect"
import pg from "pg"
import { ensureOwnTables, formatOf, type Send } from "../../src/internal/migrations/ownTables.js"

const sender = Effect.fnUntraced(function* (url: string) {
  const client = new pg.Client({ connectionString: url, options: "-c default_transaction_isolation=serializable" })
  yield* Effect.acquireRelease(
    Effect.promise(() => client.connect()),
    () => Effect.promise(() => client.end()),
  )
  const send: Send<Error> = (text) => Effect.tryPromise(() => client.query({ text, rowMode: "array" }))
  return send
})

const first = "create table _varve.notes (text text); insert into _varve.notes values ('it''s kept')"
const second = "alter table _varve.notes add stars integer default 5"

it.scoped("Varve's own tables are made and upgraded once, however many sessions try, and keep their rows", () =>
  Effect.gen(function* () {
    const url = yield* freshDatabase
    const sessions = yield* Effect.replicateEffect(sender(url), 5)
    for (const versions of [[first], [first, second], [first]]) {
      yield* Effect.forEach(sessions, (send) => ensureOwnTables(send, { name: "notes", versions }), { concurrency: 5 })
    }
    expect(yield* query(url, "select * from _varve.notes")).toEqual([{ text: "it's kept", stars: 5 }])
    expect(yield* query(url, "select * from _varve.formats")).toEqual([{ name: "notes", format: 2 }])
  }),
)

it.scoped("an upgrade of Varve's own tables that fails leaves them as they were", () =>
  Effect.gen(function* () {
    const url = yield* freshDatabase
    const send = yield* sender(url)
    const tables = { name: "notes", versions: [first] }
    yield* ensureOwnTables(send, tables)
    yield* Effect.flip(ensureOwnTables(send, { ...tables, versions: [first, second, "select 1 / 0"] }))
    expect(yield* formatOf(send, tables)).toBe(1)
    expect(yield* query(url, "select * from _varve.notes")).toEqual([{ text: "it's kept" }])
  }),
)
