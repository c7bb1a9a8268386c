import { Module } from "@varve/core"
import { Tags } from "./Tags.js"

/** Tags. */
export const TagsModule: Module.Module<Tags> = Module.make("tags", { services: [Tags], exports: [Tags] })
