import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Effect, Schema } from "effect"
import { Taken, Unauthorized } from "../errors.js"
import { Authenticate, CurrentUser } from "./auth.js"
import { Account, Credentials, NewUser, UserChanges } from "./schemas.js"
import { Users } from "./Users.js"

const success = Schema.Struct({ user: Account })

const register = Route.post(
  "/users",
  { summary: "Sign up", body: { user: NewUser }, success, status: 201, errors: [Taken] },
  function* ({ body }) {
    return { user: yield* Users.register(body.user) }
  },
)

const logIn = Route.post(
  "/users/login",
  { summary: "Log in", body: { user: Credentials }, success, errors: [Unauthorized] },
  function* ({ body }) {
    return { user: yield* Users.logIn(body.user) }
  },
)

const show = Route.get("/", { summary: "Get the current user", success }, () => Effect.all({ user: CurrentUser }))

const update = Route.put(
  "/",
  { summary: "Change the current user", body: { user: UserChanges }, success, errors: [Taken] },
  function* ({ body }) {
    return { user: yield* Users.update(yield* CurrentUser, body.user) }
  },
)

const own = Controller.make("/user", [show, update]).pipe(Controller.use(Authenticate))

/** The routes for accounts. */
export const usersController: Controller.Controller<Users | Database.Database> = Controller.make(
  "/",
  [register, logIn, own],
  { tags: ["Users"] },
)
