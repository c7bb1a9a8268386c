import { expect, it } from "@effect/vitest"
import * as Transaction from "@varve/sql/Transaction"
import { eventually } from "@varve/test-support/eventually"
import { Cause, Effect, Exit, Fiber, Random, Schedule } from "effect"
import { type App, proxiedApp } from "./harness.js"

const [accounts, opening, transfers, size] = [8, 1000, 300, 4]

const transfer = Effect.fnUntraced(function* ({ sql }: App, id: number, hooks: Array<string>) {
  const pair = [yield* Random.nextIntBetween(0, accounts), yield* Random.nextIntBetween(0, accounts)]
  // Locking in one order keeps the test from waiting for the server's deadlock timeout.
  const [first, second] = pair.toSorted()
  const amount = yield* Random.nextIntBetween(-50, 50)
  const propagation = yield* Random.choice(["REQUIRED", "NESTED"] as const)
  const isolation = yield* Random.choice(["READ_COMMITTED", "SERIALIZABLE"] as const)
  const add = (account: number, amount: number) =>
    sql`update accounts set balance = balance + ${amount} where id = ${account}`
  return Effect.all([
    Effect.uninterruptible(
      Effect.all([
        Effect.sync(() => hooks.splice(0)),
        Transaction.onCommit(Effect.sync(() => hooks.push("onCommit"))),
        Transaction.compensate(Effect.sync(() => hooks.push("compensate"))),
      ]),
    ),
    add(first!, -amount),
    // Swallowing the lower part's error is safe only if the transaction then refuses to commit.
    propagation === "REQUIRED"
      ? Effect.ignore(Transaction.run(add(second!, amount)))
      : Transaction.run(add(second!, amount), { propagation }),
    sql`insert into ledger values (${id})`,
  ]).pipe(Transaction.run({ isolation, retry: Schedule.recurs(3) }))
})

it.scoped.each([1, 2])("keeps the total and every connection through interruptions and kills (seed %i)", (seed) =>
  Effect.gen(function* () {
    const app = yield* proxiedApp({ pool: { max: size, acquireTimeout: "1 minute" } })
    const { sql, proxy, column } = app
    yield* sql.unsafe(`create table ledger (id int primary key);
      create table accounts as select id, ${opening} as balance from generate_series(0, ${accounts - 1}) id`)

    // Faults strike at points in the protocol, not in time, so a slow machine meets as many as a fast one.
    const random = Random.make(seed)
    const draw = (below: number) => Effect.runSync(random.nextIntBetween(0, below))
    const running = new Set<Fiber.RuntimeFiber<unknown, unknown>>()
    const faults = { cuts: 0, interruptions: 0 }
    yield* proxy.tap((chunk, _, link) => {
      const roll = draw(100)
      if (roll < (chunk.includes("COMMIT\0") ? 5 : 1)) {
        faults.cuts++
        link.cut()
      } else if (roll >= 98 && running.size > 0) {
        faults.interruptions++
        Effect.runFork(Fiber.interrupt([...running][draw(running.size)]!))
      }
    })

    const attempt = Effect.fnUntraced(function* (id: number) {
      const hooks: Array<string> = []
      const work = yield* Effect.withRandom(transfer(app, id, hooks), Random.make(seed * transfers + id))
      const fiber = yield* Effect.fork(app.run(work))
      running.add(fiber)
      const exit = yield* Fiber.await(fiber)
      running.delete(fiber)
      return { id, hooks, exit }
    })
    const results = yield* Effect.forEach([...Array(transfers).keys()], attempt, { concurrency: 2 * size })
    yield* proxy.heal

    expect(yield* app.busy).toBe(0)
    yield* eventually(app.activity("pid <> pg_backend_pid() and state <> 'idle'"), (pids) => pids.length === 0)
    expect(yield* column("select sum(balance)::int from accounts")).toEqual([accounts * opening])
    const ledger = new Set(yield* column("select id from ledger"))
    for (const { id, hooks, exit } of results) {
      const cause = Exit.isFailure(exit) ? exit.cause : Cause.empty
      const errors = [...Cause.failures(cause)].map(({ _tag }) => _tag)
      expect([...Cause.defects(cause)]).toEqual([])
      // An interruption that arrives during COMMIT hides the outcome from the caller, but not from the hooks.
      if (errors.includes("CommitOutcomeUnknown") || (Cause.isInterrupted(cause) && hooks.length === 0)) continue
      if (!Cause.isInterrupted(cause)) expect(ledger.has(id), `transfer ${id}`).toBe(Exit.isSuccess(exit))
      const due = ledger.has(id) ? ["onCommit"] : hooks.length === 0 ? [] : ["compensate"]
      expect(hooks, `transfer ${id}`).toEqual(due)
    }
    expect(Math.min(faults.cuts, faults.interruptions, ledger.size)).toBeGreaterThan(15)

    // The whole pool can still be taken at once.
    yield* app.run(Effect.scoped(Effect.replicateEffect(Transaction.begin(), size)))
  }),
)
