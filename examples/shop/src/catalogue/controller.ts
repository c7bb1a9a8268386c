import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Schema } from "effect"
import { Catalogue } from "./Catalogue.js"
import { Product, Sale, Sku } from "./tables.js"

// A route sends only what its `success` declares, so ids, tenants and timestamps stay inside.
const Offer = Product.Row.pick("sku", "name", "price")

/** The routes for products and sales. */
export const catalogueController: Controller.Controller<Catalogue | Database.Database> = Controller.make("/products", [
  Route.get("/", { success: Schema.Array(Offer) }, () => Catalogue.list),
  Route.post("/", { body: Offer, success: Offer, status: 201 }, ({ body }) => Catalogue.add(body)),
  Route.put("/:sku/sale", { params: { sku: Sku }, body: Sale }, ({ params, body }) =>
    Catalogue.startSale(params.sku, body),
  ),
])
