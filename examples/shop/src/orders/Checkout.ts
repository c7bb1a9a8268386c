import { Validate } from "@varve/core"
import { Transaction } from "@varve/sql"
import { Effect, Number, Schema } from "effect"
import { Catalogue } from "../catalogue/Catalogue.js"
import { Sku } from "../catalogue/tables.js"
import { Inventory } from "../inventory/Inventory.js"
import { Payments } from "../payments/Payments.js"
import { Orders } from "./tables.js"

const Wanted = Schema.Struct({ sku: Sku, units: Schema.Int.pipe(Validate.min(1), Validate.max(1000)) })

/** What a customer wants, and the card to pay with. */
export class Basket extends Schema.Class<Basket>("Basket")({
  card: Schema.Redacted(Schema.NonEmptyString),
  lines: Schema.Array(Wanted).pipe(Validate.min(1), Validate.max(100)),
}) {}

/** Turns a basket into an order. The customer pays and gets all of it, or is refunded and gets none. */
export class Checkout extends Effect.Service<Checkout>()("shop/Checkout", {
  accessors: true,
  effect: Effect.gen(function* () {
    const catalogue = yield* Catalogue
    const inventory = yield* Inventory
    const payments = yield* Payments

    const quote = ({ sku, units }: typeof Wanted.Type) =>
      Effect.map(catalogue.find(sku), ({ id, price }) => ({ productId: id, sku, units, price }))

    const place = Effect.fn("Checkout.place")(function* (basket: Basket) {
      // Prices are read first, since a read in a transaction goes past the cache.
      const items = yield* Effect.forEach(basket.lines, quote)
      const lines = items.map(({ sku, units, price }) => ({ sku, units, price }))
      const total = Number.sumAll(lines.map(({ units, price }) => units * price))

      return yield* Effect.gen(function* () {
        // The charge comes before the stock, so that no row is locked while the provider answers.
        const charge = yield* Transaction.withCompensation(payments.charge(basket.card, total), payments.refund)
        yield* inventory.take(items)
        const order = yield* Orders.insert({ total, chargeId: charge.id, lines: { insert: lines } })
        return { ...order, lines }
      }).pipe(Transaction.run())
    })

    return { place }
  }),
}) {}
