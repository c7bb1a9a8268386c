import { Module } from "@varve/core"
import { CatalogueModule } from "./catalogue/module.js"
import { InventoryModule } from "./inventory/module.js"
import { OrdersModule } from "./orders/module.js"

const features = [CatalogueModule, InventoryModule, OrdersModule]

type Feature = (typeof features)[number]

/** The services that routes may use. */
export type Shop = Module.Exports<Feature>

/** The root module. */
export const ShopModule: Module.Module<Shop, never, never, Module.Services<Feature>> = Module.make("shop", {
  imports: features,
  exports: features,
})
