// Any client that hangs up interrupts its request, so an interrupted write must cost no more of the cache than any other.
import { expect, it } from "@effect/vitest"
import { Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { Effect, Fiber } from "effect"
import { blog, type Node, Posts, retitle, startNode, titleOf } from "./harness.js"

const single = { pool: { max: 1 } }

const warmed = Effect.fnUntraced(function* (...args: Parameters<typeof startNode>) {
  const node = yield* startNode(...args)
  yield* node.warm(Effect.all([titleOf(1), titleOf(2)]))
  return node
})

const waitsFor = (observer: Node, event: string) =>
  eventually(
    observer.sql`select from pg_stat_activity where datname = current_database() and wait_event = ${event}`,
    (rows) => rows.length > 0,
  )

it.scopedLive("a write that is interrupted before it has a connection invalidates nothing", () =>
  Effect.gen(function* () {
    const node = yield* warmed(yield* blog(), undefined, single)
    const holder = yield* node.run(Transaction.begin())
    const before = node.statements.length
    const writing = yield* Effect.fork(node.run(retitle(1, "new")))
    yield* eventually(Effect.sync(() => node.statements.length > before))
    yield* Effect.zipRight(Fiber.interrupt(writing), holder.rollback)
    expect(yield* node.cost(Effect.all([titleOf(1), titleOf(2)]))).toBe(0)
  }),
)

it.scopedLive("a write that is cancelled invalidates nothing", () =>
  Effect.gen(function* () {
    const node = yield* warmed(yield* blog())
    const holder = yield* node.run(Transaction.begin())
    yield* node.run(holder.use(Posts.get({ id: 1 }, { lock: "update" })))
    const writing = yield* Effect.fork(node.run(retitle(1, "new")))
    yield* waitsFor(node, "transactionid")
    yield* Effect.zipRight(Fiber.interrupt(writing), holder.rollback)
    expect(yield* node.cost(Effect.all([titleOf(1), titleOf(2)]))).toBe(0)
    expect(yield* node.sql`select title from posts where id = 1`).toEqual([{ title: "first" }])
  }),
)

it.scopedLive("a write that commits in spite of its cancel invalidates its own row, and no other", () =>
  Effect.gen(function* () {
    const node = yield* warmed(
      yield* blog(`create function stubborn() returns trigger language plpgsql as $$
        begin new.stars := length(pg_sleep(60)::text); exception when query_canceled then return new; end $$;
        create trigger stubborn before update on posts for each row execute function stubborn()`),
    )
    const writing = yield* Effect.fork(node.run(retitle(1, "new")))
    yield* Effect.zipRight(waitsFor(node, "PgSleep"), Fiber.interrupt(writing))
    expect([yield* node.run(titleOf(1)), yield* node.cost(titleOf(2))]).toEqual(["new", 0])
  }),
)
