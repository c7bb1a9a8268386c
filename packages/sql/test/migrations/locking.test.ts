import { SqlClient } from "@effect/sql"
import { expect, it } from "@effect/vitest"
import { Column, Migration, Migrator, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { Deferred, Duration, Effect, Fiber } from "effect"
import { connect, freshApp, tables, updates } from "./harness.js"

const first = { version: 1, update: Migration.createTable("posts", { title: Column.text() }) }

const isWaiting = (app: { log: Array<string> }) =>
  eventually(Effect.sync(() => app.log.includes('INFO Waiting for another process to finish migrating "default"')))

/** A step that says when it has been reached, and ends as the test says. */
const makePause = Effect.gen(function* () {
  const [reached, outcome] = [yield* Deferred.make<void>(), yield* Deferred.make<void, string>()]
  return { reached, outcome, step: Effect.zipRight(Deferred.succeed(reached, undefined), outcome) }
})

const here = "database = (select oid from pg_database where datname = current_database())"
const lockHolder = `select pid from pg_locks where locktype = 'advisory' and objid = 1701669223 and ${here}`

it.scoped("a copy waits, says so, and goes on once a concurrent index has been built, with no deadlock", () =>
  Effect.gen(function* () {
    const [leader, pause] = [yield* freshApp(), yield* makePause]
    const follower = yield* connect(leader.url)
    const update = [pause.step, Migration.createIndex("posts", ["title"], { concurrently: true })]
    const run = Migrator.run([Migration.module("blog", [first, { version: 2, update, transaction: false }])])
    const leading = yield* Effect.fork(leader.run(run))
    yield* pause.reached
    const following = yield* Effect.fork(follower.run(Effect.zipRight(run, follower.column(updates))))
    yield* isWaiting(follower)
    yield* Deferred.succeed(pause.outcome, undefined)
    expect(yield* following).toEqual(["blog 1", "blog 2"])
    yield* leading
    expect(follower.log).toHaveLength(1)
    expect(
      yield* leader.column("select indisvalid from pg_index where indexrelid = 'posts_title_idx'::regclass"),
    ).toEqual([true])
    yield* eventually(leader.column(lockHolder), (holders) => holders.length === 0)
  }),
)

it.scoped("a copy that waited does not start if the migration fails", () =>
  Effect.gen(function* () {
    const [leader, pause] = [yield* freshApp(), yield* makePause]
    const follower = yield* connect(leader.url)
    const run = Effect.flip(Migrator.run([Migration.module("blog", [{ version: 1, update: pause.step }])]))
    const leading = yield* Effect.fork(leader.run(run))
    yield* pause.reached
    const following = yield* Effect.fork(follower.run(run))
    yield* isWaiting(follower)
    yield* Deferred.fail(pause.outcome, "broken")
    expect(yield* Fiber.joinAll([leading, following])).toMatchObject([{ cause: "broken" }, { cause: "broken" }])
  }),
)

it.scoped("a copy whose versions have all run starts while a newer one migrates", () =>
  Effect.gen(function* () {
    const [newer, pause] = [yield* freshApp(), yield* makePause]
    const older = yield* connect(newer.url)
    yield* newer.run(Migrator.run([Migration.module("blog", [first])]))
    yield* Effect.fork(newer.run(Migrator.run([Migration.module("blog", [first, { version: 2, update: pause.step }])])))
    yield* pause.reached
    yield* older.run(Migrator.run([Migration.module("blog", [first])]))
    expect(older.log).toEqual([])
  }),
)

it.scoped("an update is free of the time limits that the database sets for its sessions", () =>
  Effect.gen(function* () {
    const admin = yield* freshApp()
    const limits = ["statement", "idle_session", "idle_in_transaction_session"]
    // PostgreSQL has this one only from 17.
    if ((yield* admin.column("select from pg_settings where name = 'transaction_timeout'")).length > 0) {
      limits.push("transaction")
    }
    const database = new URL(admin.url).pathname.slice(1)
    for (const limit of limits) yield* admin.column(`alter database ${database} set ${limit}_timeout = '1h'`)
    const app = yield* connect(admin.url)
    const update = Migration.sql(
      `create table seen as select unnest(array[${limits.map((limit) => `current_setting('${limit}_timeout')`)}])`,
    )
    yield* app.run(Migrator.run([Migration.module("blog", [{ version: 1, update }])]))
    expect(yield* app.column("select * from seen")).toEqual(limits.map(() => "0"))
  }),
)

it.scoped("the lock is taken before anything is created", () =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    const other = yield* connect(app.url, { pool: { max: 1 } })
    const key = 0x76617276656d6967n
    yield* other.run(Migration.sql(`select pg_advisory_lock(${key})`))
    const running = yield* Effect.fork(app.run(Migrator.run([Migration.module("blog", [first])])))
    yield* isWaiting(app)
    expect(yield* app.column("select tablename from pg_tables where tablename in ('posts', 'updates')")).toEqual([])
    yield* other.run(Migration.sql(`select pg_advisory_unlock(${key})`))
    yield* running
    expect(yield* app.column(tables)).toEqual(["posts"])
  }),
)

it.scoped("a migration that has lost the lock can change nothing more, even outside a transaction", () =>
  Effect.gen(function* () {
    const [app, pause] = [yield* freshApp(), yield* makePause]
    const update = [pause.step, Effect.flatMap(SqlClient.SqlClient, (sql) => sql`create table late ()`)]
    const running = yield* Effect.fork(
      app.run(Migrator.run([Migration.module("blog", [{ version: 1, update, transaction: false }])])),
    )
    yield* pause.reached
    expect(yield* app.column(`select pg_terminate_backend(pid, 20000) from (${lockHolder}) as holder`)).toEqual([true])
    yield* Deferred.succeed(pause.outcome, undefined)
    expect((yield* Effect.flip(running))._tag).toBe("MigrationFailed")
    expect([yield* app.column(tables), yield* app.column(updates)]).toEqual([[], []])
  }),
)

it.scoped("an interrupted migration is undone and gives up the lock", () =>
  Effect.gen(function* () {
    const [app, pause] = [yield* freshApp(), yield* makePause]
    const paused = Migration.module("blog", [{ version: 1, update: [first.update, pause.step] }])
    const running = yield* Effect.fork(app.run(Migrator.run([paused])))
    yield* pause.reached
    yield* Fiber.interrupt(running)
    expect(yield* app.column(tables)).toEqual([])
    yield* app.run(Migrator.run([Migration.module("blog", [first])]))
    expect(yield* app.column(updates)).toEqual(["blog 1"])
  }),
)

it.scoped.each([true, false])("a migration gives up on a table that is in use (transaction: %s)", (transaction) =>
  Effect.gen(function* () {
    const [app, pause] = [yield* freshApp(), yield* makePause]
    yield* app.run(Migrator.run([Migration.module("blog", [first])]))
    const reader = yield* Effect.fork(
      app.run(Transaction.run(Effect.zipRight(Migration.sql("select from posts"), pause.step))),
    )
    yield* pause.reached
    const update = Effect.flatMap(SqlClient.SqlClient, (sql) => sql`alter table posts drop title`)
    const blog = Migration.module("blog", [first, { version: 2, update, transaction }])
    const error = yield* app.run(Effect.flip(Migrator.run([blog], { lockTimeout: "20 millis" })))
    expect(error).toMatchObject({ version: 2, cause: { _tag: "MigrationLockTimeout", timeout: Duration.millis(20) } })
    expect(yield* app.column("select title from posts")).toEqual([])
    yield* Fiber.interrupt(reader)
    yield* app.run(Migrator.run([blog]))
    expect(yield* app.column(updates)).toEqual(["blog 1", "blog 2"])
  }),
)

it.scoped("a copy that waited finds out that the database has become newer than its code", () =>
  Effect.gen(function* () {
    const [newer, pause] = [yield* freshApp(), yield* makePause]
    const older = yield* connect(newer.url)
    const paused = { version: 1, update: [first.update, pause.step] }
    yield* Effect.fork(newer.run(Migrator.run([Migration.module("blog", [paused, { version: 2 }])])))
    yield* pause.reached
    const waiting = yield* Effect.fork(
      older.run(Migrator.run([Migration.module("blog", [first])], { onNewerDatabase: "fail" })),
    )
    yield* isWaiting(older)
    yield* Deferred.succeed(pause.outcome, undefined)
    expect(yield* Effect.flip(waiting)).toMatchObject({ _tag: "DatabaseIsNewer", applied: 2, known: 1 })
  }),
)
