import { Module, type ServiceError } from "@varve/core"
import type { Database } from "@varve/sql"
import { ProfilesModule } from "../profiles/module.js"
import { Comments } from "./Comments.js"

/** The comments on articles. */
export const CommentsModule: Module.Module<
  Comments,
  ServiceError.ServiceFailed,
  Database.Database,
  Comments | Module.Services<typeof ProfilesModule>
> = Module.make("comments", {
  imports: [ProfilesModule],
  services: [Comments],
  exports: [Comments],
})
