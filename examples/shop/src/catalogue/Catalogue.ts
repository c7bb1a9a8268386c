import type { Table } from "@varve/sql"
import { DateTime, Effect } from "effect"
import { type Product, Products, type Sale } from "./tables.js"

// The time is applied to the rows, and kept out of the query. So one cached answer serves during a sale and after it.
const pricedAt =
  (now: DateTime.Utc) =>
  ({ id, sku, name, price, sale }: Table.Row<typeof Product>) => ({
    id,
    sku,
    name,
    price: sale !== null && DateTime.lessThan(now, sale.endsAt) ? sale.price : price,
  })

const list = Effect.gen(function* () {
  const products = yield* Products.select({ orders: ["sku"] })
  return products.map(pricedAt(yield* DateTime.now))
})

const find = Effect.fn("Catalogue.find")(function* (sku: string) {
  const product = yield* Products.getOrFail({ sku })
  return pricedAt(yield* DateTime.now)(product)
})

const add = (product: typeof Product.Insert.Type) => Products.insert(product)

const startSale = Effect.fn("Catalogue.startSale")(function* (sku: string, sale: Sale) {
  const { id } = yield* Products.getOrFail({ sku })
  yield* Products.update({ id }, { sale })
})

/** What is for sale, at the prices of the moment. */
export class Catalogue extends Effect.Service<Catalogue>()("shop/Catalogue", {
  accessors: true,
  succeed: { list, find, add, startSale },
}) {}
