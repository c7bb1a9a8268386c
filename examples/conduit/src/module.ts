import { Module } from "@varve/core"
import { ArticlesModule } from "./articles/module.js"
import { Audit } from "./audit.js"
import { CommentsModule } from "./comments/module.js"
import { ProfilesModule } from "./profiles/module.js"
import { TagsModule } from "./tags/module.js"
import { UsersModule } from "./users/module.js"

const features = [UsersModule, ProfilesModule, TagsModule, ArticlesModule, CommentsModule]

/** All of Conduit's services. */
export const ConduitModule = Module.make("conduit", { imports: features, exports: features, aspects: [Audit] })
