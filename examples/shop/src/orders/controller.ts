import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Schema } from "effect"
import { SoldOut } from "../inventory/Inventory.js"
import { CardDeclined } from "../payments/Payments.js"
import { Basket, Checkout } from "./Checkout.js"
import { Line, Order, Orders } from "./tables.js"

const Receipt = Schema.Struct({
  ...Order.Row.pick("id", "total").fields,
  lines: Schema.Array(Line.Row.pick("sku", "units", "price")),
})

/** The routes for orders. */
export const ordersController: Controller.Controller<Checkout | Database.Database> = Controller.make("/orders", [
  Route.post("/", { body: Basket, success: Receipt, status: 201, errors: [CardDeclined, SoldOut] }, ({ body }) =>
    Checkout.place(body),
  ),
  Route.get("/:id", { params: { id: Schema.Int }, success: Receipt }, ({ params }) =>
    Orders.getOrFail({ id: params.id }, { include: { lines: true } }),
  ),
])
