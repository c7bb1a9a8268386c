import { Module } from "@varve/core"
import { Inventory } from "./Inventory.js"

/** Stock. */
export const InventoryModule: Module.Module<Inventory> = Module.make("inventory", {
  services: [Inventory],
  exports: [Inventory],
})
