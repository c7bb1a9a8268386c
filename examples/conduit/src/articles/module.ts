import { Module } from "@varve/core"
import { ProfilesModule } from "../profiles/module.js"
import { TagsModule } from "../tags/module.js"
import { Articles } from "./Articles.js"
import { Catalog } from "./Catalog.js"

/** Articles and favorites. */
export const ArticlesModule = Module.make("articles", {
  imports: [ProfilesModule, TagsModule],
  services: [Catalog, Articles],
  exports: [Catalog, Articles],
})
