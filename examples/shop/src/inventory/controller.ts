import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Catalogue } from "../catalogue/Catalogue.js"
import { Sku } from "../catalogue/tables.js"
import { Inventory } from "./Inventory.js"
import { Shelf } from "./tables.js"

const params = { sku: Sku }
const Stock = Shelf.Row.pick("units")

const count = Route.get("/:sku", { params, success: Stock }, function* ({ params }) {
  const { id } = yield* Catalogue.find(params.sku)
  return { units: yield* Inventory.count(id) }
})

const set = Route.put("/:sku", { params, body: Stock }, function* ({ params, body }) {
  const { id } = yield* Catalogue.find(params.sku)
  yield* Inventory.set(id, body.units)
})

/** The routes for stock. */
export const inventoryController: Controller.Controller<Catalogue | Inventory | Database.Database> = Controller.make(
  "/stock",
  [count, set],
)
