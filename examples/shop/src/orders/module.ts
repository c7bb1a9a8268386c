import { Module } from "@varve/core"
import { CatalogueModule } from "../catalogue/module.js"
import { InventoryModule } from "../inventory/module.js"
import { PaymentsModule } from "../payments/module.js"
import { Checkout } from "./Checkout.js"

const imports = [CatalogueModule, InventoryModule, PaymentsModule]

type Imported = Module.Services<(typeof imports)[number]>

/** Orders. It imports the payments and doesn't pass them on, so no route can charge a card by itself. */
export const OrdersModule: Module.Module<Checkout, never, never, Checkout | Imported> = Module.make("orders", {
  imports,
  services: [Checkout],
  exports: [Checkout],
})
