import { Module, type ServiceError } from "@varve/core"
import type { Database } from "@varve/sql"
import { ProfilesModule } from "../profiles/module.js"
import { TagsModule } from "../tags/module.js"
import { Articles } from "./Articles.js"
import { Catalog } from "./Catalog.js"

/** Articles and favorites. */
export const ArticlesModule: Module.Module<
  Catalog | Articles,
  ServiceError.ServiceFailed,
  Database.Database,
  Catalog | Articles | Module.Services<typeof ProfilesModule | typeof TagsModule>
> = Module.make("articles", {
  imports: [ProfilesModule, TagsModule],
  services: [Catalog, Articles],
  exports: [Catalog, Articles],
})
