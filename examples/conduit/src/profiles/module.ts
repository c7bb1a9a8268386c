import { Module, Provider } from "@varve/core"
import { Profiles } from "./Profiles.js"
import { Viewer } from "./Viewer.js"

/** Profiles and follows. */
export const ProfilesModule = Module.make("profiles", {
  services: [Provider.perContext(Viewer), Profiles],
  exports: [Viewer, Profiles],
})
