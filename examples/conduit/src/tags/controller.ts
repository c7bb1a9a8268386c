import { Controller, Route } from "@varve/http"
import { Effect, Schema } from "effect"
import { Tags } from "./Tags.js"

const list = Route.get(
  "/",
  { summary: "List the tags in use", success: Schema.Struct({ tags: Schema.Array(Schema.String) }) },
  () => Effect.all({ tags: Tags.list() }),
)

/** The route for tags. */
export const tagsController = Controller.make("/tags", [list], { tags: ["Tags"] })
