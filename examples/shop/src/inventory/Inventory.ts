import { ErrorStatus } from "@varve/core"
import { Transaction } from "@varve/sql"
import { Array, Effect, Option, Order, Schema } from "effect"
import { Shelves } from "./tables.js"

/** Fewer units are left than were asked for. */
export class SoldOut extends Schema.TaggedError<SoldOut>()("SoldOut", { sku: Schema.String }) {
  get [ErrorStatus.key](): number {
    return 409
  }
  override get message(): string {
    return `Too few of "${this.sku}" are left.`
  }
}

/** Some units of a product. */
interface Item {
  readonly productId: number
  readonly sku: string
  readonly units: number
}

const count = (productId: number) =>
  Effect.map(Shelves.get({ productId }), Option.match({ onNone: () => 0, onSome: ({ units }) => units }))

const set = (productId: number, units: number) => Effect.asVoid(Shelves.upsert({ productId, units }))

const take = Effect.fn("Inventory.take")(function* (items: ReadonlyArray<Item>) {
  // Every caller locks the rows in the same order, so no two deadlock.
  for (const { productId, sku, units } of Array.sortWith(items, (item) => item.productId, Order.number)) {
    // The check and the change are one statement, so the check holds however many orders race.
    const changed = yield* Shelves.increment({ productId, units: { _gte_: units } }, { units: -units })
    if (changed.length === 0) return yield* new SoldOut({ sku })
  }
}, Transaction.run())

/** What is in stock. `take` removes all of its items or none, in the caller's transaction if there is one. */
export class Inventory extends Effect.Service<Inventory>()("shop/Inventory", {
  accessors: true,
  succeed: { count, set, take },
}) {}
