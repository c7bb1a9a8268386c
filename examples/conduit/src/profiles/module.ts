import { Module, Provider, type ServiceError } from "@varve/core"
import type { Database } from "@varve/sql"
import { Profiles } from "./Profiles.js"
import { Viewer } from "./Viewer.js"

/** Profiles and follows. */
export const ProfilesModule: Module.Module<
  Provider.PerContext<Viewer> | Profiles,
  ServiceError.ServiceFailed,
  Database.Database
> = Module.make("profiles", {
  services: [Provider.perContext(Viewer), Profiles],
  exports: [Viewer, Profiles],
})
