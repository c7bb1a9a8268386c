import { Model, Relation, Table } from "@varve/sql"
import { Schema } from "effect"
import { Sku } from "../catalogue/tables.js"
import { Cents } from "../Cents.js"

const orderFields = { total: Cents, chargeId: Schema.String }
const lineFields = { orderId: Schema.Int, sku: Sku, units: Schema.Int, price: Cents }

/** An order that has been paid for. */
export const Order: Table.Table<"orders", typeof orderFields> = Table.make("orders", orderFields)

/** Some units of a product, at the price that was paid for each. */
export const Line: Table.Table<"order_lines", typeof lineFields> = Table.make("order_lines", lineFields)

const relations = Relation.of(Order, { lines: Relation.hasMany(Line, "orderId") })

/** Reads and writes orders, with their lines. */
export const Orders: Model.Model<typeof Order, Relation.Of<typeof relations>> = Model.make(Order, { relations })
