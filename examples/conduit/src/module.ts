import { Module, type ServiceError } from "@varve/core"
import type { Database } from "@varve/sql"
import type { ConfigError } from "effect"
import { ArticlesModule } from "./articles/module.js"
import { Audit } from "./audit.js"
import { CommentsModule } from "./comments/module.js"
import { ProfilesModule } from "./profiles/module.js"
import { TagsModule } from "./tags/module.js"
import { UsersModule } from "./users/module.js"

const features = [UsersModule, ProfilesModule, TagsModule, ArticlesModule, CommentsModule]

type Feature = (typeof features)[number]

/** All of Conduit's services. */
export const ConduitModule: Module.Module<
  Module.Exports<Feature>,
  ServiceError.ServiceFailed | ConfigError.ConfigError,
  Database.Database,
  Module.Services<Feature>
> = Module.make("conduit", { imports: features, exports: features, aspects: [Audit] })
