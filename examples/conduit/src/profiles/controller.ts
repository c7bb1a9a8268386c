import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Schema } from "effect"
import { Missing } from "../errors.js"
import { Authenticate, CurrentUser, Identify } from "../users/auth.js"
import type { Users } from "../users/Users.js"
import { Profiles } from "./Profiles.js"
import { Profile } from "./schemas.js"

const one = { params: { username: Schema.String }, success: Schema.Struct({ profile: Profile }), errors: [Missing] }

const show = Route.get("/:username", { ...one, summary: "Get a profile" }, function* ({ params }) {
  return { profile: yield* Profiles.get(params.username) }
}).pipe(Route.use(Identify))

const follow = Route.post("/:username/follow", { ...one, summary: "Follow a user" }, function* ({ params }) {
  return { profile: yield* Profiles.follow(yield* CurrentUser, params.username) }
}).pipe(Route.use(Authenticate))

const unfollow = Route.delete("/:username/follow", { ...one, summary: "Unfollow a user" }, function* ({ params }) {
  return { profile: yield* Profiles.unfollow(yield* CurrentUser, params.username) }
}).pipe(Route.use(Authenticate))

/** The routes for profiles. */
export const profilesController: Controller.Controller<Profiles | Users | Database.Database> = Controller.make(
  "/profiles",
  [show, follow, unfollow],
  { tags: ["Profiles"] },
)
