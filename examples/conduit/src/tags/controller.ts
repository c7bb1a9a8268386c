import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Effect, Schema } from "effect"
import { Tags } from "./Tags.js"

const list = Route.get(
  "/",
  { summary: "List the tags in use", success: Schema.Struct({ tags: Schema.Array(Schema.String) }) },
  () => Effect.all({ tags: Tags.list() }),
)

/** The route for tags. */
export const tagsController: Controller.Controller<Tags | Database.Database> = Controller.make("/tags", [list], {
  tags: ["Tags"],
})
