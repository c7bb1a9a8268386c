import { Middleware } from "@varve/http"
import type { Database } from "@varve/sql"
import { Context, Effect, Option, Schema } from "effect"
import { Unauthorized } from "../errors.js"
import type { User } from "./tables.js"
import { Users } from "./Users.js"

type Caller = User & { readonly token: string }

/** Who is calling. A route that needs this compiles only behind `Authenticate`. */
export class CurrentUser extends Context.Tag("conduit/CurrentUser")<CurrentUser, Caller>() {}

/** Who is calling, if they have said. */
export class OptionalUser extends Context.Tag("conduit/OptionalUser")<OptionalUser, Option.Option<Caller>>() {}

const credentials = { headers: { authorization: Schema.optional(Schema.String) }, errors: [Unauthorized] }

const security = {
  name: "Token",
  scheme: { type: "apiKey", in: "header", name: "Authorization", description: "`Token`, a space, and the token" },
}

const callerOf = (authorization: string) => Users.authenticate(authorization.replace(/^(Token|Bearer) +/i, ""))

/** Refuses a request that has no valid token. */
export const Authenticate: Middleware.Middleware<Users | Database.Database, CurrentUser> = Middleware.provide(
  CurrentUser,
  { ...credentials, security, actor: (user) => user.id },
  ({ headers: { authorization } }) =>
    authorization ? callerOf(authorization) : new Unauthorized({ field: "token", message: "is missing" }),
)

/** Lets strangers in, but still refuses a token that is not valid. */
export const Identify: Middleware.Middleware<Users | Database.Database, OptionalUser> = Middleware.provide(
  OptionalUser,
  { ...credentials, security: { ...security, optional: true }, actor: (user) => Option.getOrUndefined(user)?.id },
  ({ headers: { authorization } }) => (authorization ? Effect.asSome(callerOf(authorization)) : Effect.succeedNone),
)
