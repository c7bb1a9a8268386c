import { Module } from "@varve/core"
import { Inventory } from "./Inventory.js"

/** How many units of each product are left. */
export const InventoryModule: Module.Module<Inventory> = Module.make("inventory", {
  services: [Inventory],
  exports: [Inventory],
})
