import { Module } from "@varve/core"
import { Tags } from "./Tags.js"

/** The tags that articles are filed under. */
export const TagsModule: Module.Module<Tags> = Module.make("tags", { services: [Tags], exports: [Tags] })
