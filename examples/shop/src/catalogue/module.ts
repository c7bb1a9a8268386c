import { Module } from "@varve/core"
import { Catalogue } from "./Catalogue.js"

/** Products and their prices. */
export const CatalogueModule: Module.Module<Catalogue> = Module.make("catalogue", {
  services: [Catalogue],
  exports: [Catalogue],
})
