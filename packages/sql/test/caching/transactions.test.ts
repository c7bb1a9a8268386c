import { describe, expect, it } from "@effect/vitest"
import { NamedCache } from "@varve/cache"
import { Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { query } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Fiber, Option, Schema } from "effect"
import { blog, inMemory, onRedis, Posts, retitle, startNode, titleOf, titles } from "./harness.js"

const both = Effect.all([titleOf(1), titles])
const undone = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.flip(Transaction.run(Effect.zipRight(effect, Effect.fail("undo")), { propagation: "NESTED" }))

it.scoped("a transaction reads the database and fills nothing, and others see its writes only after the commit", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    yield* node.warm(titleOf(1))
    const tx = yield* node.run(Transaction.begin())
    expect(yield* node.run(tx.use(Effect.zipRight(retitle(1, "new"), both)))).toEqual(["new", ["new", "second"]])
    expect(yield* node.cost(titleOf(1))).toBe(0)
    expect(yield* node.run(both)).toEqual(["first", ["first", "second"]])
    yield* tx.commit
    expect(yield* node.run(both)).toEqual(["new", ["new", "second"]])
  }),
)

it.scoped("a rollback, also to a savepoint, drops its invalidations, and a released savepoint keeps them", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    yield* Effect.zipRight(node.warm(both), node.run(undone(retitle(1, "never"))))
    expect(yield* node.cost(both)).toBe(0)
    yield* node.run(
      Transaction.run(
        Effect.all([undone(retitle(1, "never")), Transaction.run(retitle(2, "kept"), { propagation: "NESTED" })]),
      ),
    )
    expect([yield* node.cost(titleOf(1)), yield* node.run(titleOf(2))]).toEqual([0, "kept"])
  }),
)

it.scoped("onCommit hooks run after the invalidation, and a writer needs no second connection for it", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog(), inMemory(), { pool: { max: 1 } })
    const seen: Array<string> = []
    const hook = Transaction.onCommit(Effect.map(titleOf(1), (title) => seen.push(title)))
    for (const title of ["cold", "warm"]) yield* node.run(Transaction.run(Effect.zipRight(hook, retitle(1, title))))
    expect(seen).toEqual(["cold", "warm"])
  }),
)

it.scoped("a commit waits for no other connection, which a full pooler would not have", () =>
  Effect.gen(function* () {
    const url = yield* blog()
    const proxy = yield* startProxy(url)
    const node = yield* startNode(proxy.url)
    const sent: Array<string> = []
    yield* proxy.tap((chunk, direction) => {
      if (direction === "toServer") sent.push(...(String(chunk).match(/COMMIT|with recursive/) ?? []))
    })
    yield* node.run(Transaction.run(retitle(1, "new")))
    expect(sent).toEqual(["COMMIT", "with recursive"])
  }),
)

it.scoped("a transaction of more statements than are worth listing still invalidates them all", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog())
    yield* node.warm(both)
    const many = Effect.replicateEffect(Posts.update({ id: 99 }, { stars: 1 }), 1000)
    yield* node.run(Transaction.run(Effect.zipRight(many, retitle(1, "last"))))
    expect(yield* node.run(both)).toEqual(["last", ["last", "second"]])
  }),
)

it.scoped(
  "a named cache's changes follow a real transaction and its savepoints, unless it is tied to another datasource",
  () =>
    Effect.gen(function* () {
      const node = yield* startNode(yield* blog())
      const options = { key: Schema.String, value: Schema.String }
      const [Words, Tied] = [
        NamedCache.make("words", options),
        NamedCache.make("tied", { ...options, datasource: "reports" }),
      ]
      const read = Effect.map(Words.mget(["kept", "nested", "undone"]), (found) => found.map(Option.isSome))
      const tx = yield* node.run(Transaction.begin())
      const nested = Transaction.run(Effect.zipRight(Words.set("nested", "1"), read), { propagation: "NESTED" })
      yield* node.run(
        tx.use(Effect.all([Words.set("kept", "1"), undone(Words.set("undone", "1")), Tied.set("now", "1")])),
      )
      expect(yield* node.run(tx.use(nested))).toEqual([true, true, false])
      expect(yield* node.run(Effect.all([read, Tied.get("now")]))).toEqual([[false, false, false], Option.some("1")])
      yield* Effect.zipRight(tx.commit, node.run(undone(Words.remove("kept"))))
      expect(yield* node.run(read)).toEqual([true, true, false])
    }),
)

/** Holds up the commit of every update of `posts` until `gate` has a row. Nothing cancels it. */
const gated = `create table gate ();
  create function wait() returns trigger language plpgsql as $$ begin
    while not exists (select from gate) loop
      begin perform pg_sleep(0.01); exception when query_canceled then null; end;
    end loop;
    return null;
  end $$;
  create constraint trigger wait after update on posts initially deferred for each row execute function wait()`

describe.skipIf(!hasRedis)("a commit whose answer is lost is invalidated at once, and again when it lands", () => {
  const writes = { "in a transaction": Transaction.run(retitle(1, "new")), "on its own": retitle(1, "new") }
  it.scopedLive.each(Object.entries(writes))("%s", ([, write]) =>
    Effect.gen(function* () {
      const url = yield* blog(gated)
      const proxy = yield* startProxy(url)
      const [reader, writer] = [yield* startNode(url, onRedis()), yield* startNode(proxy.url, onRedis())]
      yield* reader.warm(titleOf(1))
      const writing = yield* Effect.fork(writer.run(write))
      const waiting = "select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'"
      yield* eventually(query(url, waiting), (rows) => rows.length > 0)
      yield* Effect.all([proxy.cut, proxy.heal, Fiber.await(writing)])
      expect(yield* reader.cost(titleOf(1))).toBe(1)
      yield* reader.warm(titleOf(1))
      expect(yield* reader.run(titleOf(1))).toBe("first")
      yield* query(url, "insert into gate default values")
      yield* eventually(reader.run(titleOf(1)), (title) => title === "new")
    }),
  )
})
