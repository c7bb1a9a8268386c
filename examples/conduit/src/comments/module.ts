import { Module } from "@varve/core"
import { ProfilesModule } from "../profiles/module.js"
import { Comments } from "./Comments.js"

/** Comments. */
export const CommentsModule = Module.make("comments", {
  imports: [ProfilesModule],
  services: [Comments],
  exports: [Comments],
})
