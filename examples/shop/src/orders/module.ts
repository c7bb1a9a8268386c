import { Module } from "@varve/core"
import type { Catalogue } from "../catalogue/Catalogue.js"
import { CatalogueModule } from "../catalogue/module.js"
import type { Inventory } from "../inventory/Inventory.js"
import { InventoryModule } from "../inventory/module.js"
import { PaymentsModule } from "../payments/module.js"
import type { Payments } from "../payments/Payments.js"
import { Checkout } from "./Checkout.js"

/** Orders. It imports the payments and doesn't pass them on, so no route can charge a card by itself. */
export const OrdersModule: Module.Module<Checkout, never, never, Checkout | Catalogue | Inventory | Payments> =
  Module.make("orders", {
    imports: [CatalogueModule, InventoryModule, PaymentsModule],
    services: [Checkout],
    exports: [Checkout],
  })
