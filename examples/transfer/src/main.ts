// Moves money between accounts, and charges a fee through an outside service that no rollback can reach.
// Run it with: npx tsx --conditions=varve-source examples/transfer/src/main.ts
import { NodeRuntime } from "@effect/platform-node"
import { Cache } from "@varve/cache"
import { Column, Database, Migration, Migrator, Model, Table, Transaction } from "@varve/sql"
import { Console, Data, Effect, Layer, Schema } from "effect"

const Accounts = Model.make(Table.make("accounts", { owner: Schema.String, balance: Schema.Int }))

const bank = Migration.module("bank", [
  {
    version: 1,
    update: Migration.createTable("accounts", { owner: Column.text(), balance: Column.integer() }),
    init: Accounts.insertBulk([
      { owner: "Ada", balance: 100 },
      { owner: "Bo", balance: 0 },
    ]),
  },
])

class NoAccount extends Data.TaggedError("NoAccount")<{ readonly owner: string }> {}
class InsufficientFunds extends Data.TaggedError("InsufficientFunds")<{ readonly owner: string }> {}

const chargeFee = (owner: string) => Effect.as(Console.log(`Charged ${owner}'s card`), { owner })
const refundFee = (charge: { readonly owner: string }) => Console.log(`Refunded ${charge.owner}'s card`)

const transfer = Effect.fnUntraced(function* (from: string, to: string, amount: number) {
  yield* Transaction.withCompensation(chargeFee(from), refundFee)
  yield* Transaction.onCommit(Console.log(`Told ${to} about ${amount}`))
  const credited = yield* Accounts.increment({ owner: to }, { balance: amount })
  if (credited.length === 0) return yield* new NoAccount({ owner: to })
  // The guard and the change are one statement, so two transfers can't both spend the same money.
  const debited = yield* Accounts.increment({ owner: from, balance: { _gte_: amount } }, { balance: -amount })
  if (debited.length === 0) return yield* new InsufficientFunds({ owner: from })
}, Transaction.run())

const program = Effect.gen(function* () {
  yield* transfer("Ada", "Bo", 70)
  yield* transfer("Ada", "Bo", 70).pipe(
    Effect.catchTag("InsufficientFunds", ({ owner }) => Console.log(`${owner} has too little`)),
  )
  yield* transfer("Ada", "Cy", 10).pipe(
    Effect.catchTag("NoAccount", ({ owner }) => Console.log(`${owner} has no account`)),
  )
  for (const { owner, balance } of yield* Accounts.select({ orders: [["owner", "asc"]] })) {
    yield* Console.log(`${owner} has ${balance}`)
  }
})

const Storage = Migrator.layer([bank]).pipe(Layer.provideMerge(Database.layerMemory), Layer.provide(Cache.layerMemory))

program.pipe(Effect.provide(Storage), NodeRuntime.runMain)
