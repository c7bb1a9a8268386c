import { Module } from "@varve/core"
import type { Catalogue } from "./catalogue/Catalogue.js"
import { CatalogueModule } from "./catalogue/module.js"
import type { Inventory } from "./inventory/Inventory.js"
import { InventoryModule } from "./inventory/module.js"
import type { Checkout } from "./orders/Checkout.js"
import { OrdersModule } from "./orders/module.js"
import type { Payments } from "./payments/Payments.js"

/** The services that routes may use. */
export type Shop = Catalogue | Inventory | Checkout

const features = [CatalogueModule, InventoryModule, OrdersModule]

/** The root module. */
export const ShopModule: Module.Module<Shop, never, never, Shop | Payments> = Module.make("shop", {
  imports: features,
  exports: features,
})
