import type { Module } from "@varve/core"
import { App, Controller, Cors, Health, HttpResponse, OpenApi, RequestId, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Effect } from "effect"
import { articlesController } from "./articles/controller.js"
import { commentsController } from "./comments/controller.js"
import { ErrorBody, formatError } from "./errorFormat.js"
import type { ConduitModule } from "./module.js"
import { profilesController } from "./profiles/controller.js"
import { tagsController } from "./tags/controller.js"
import { usersController } from "./users/controller.js"
import { UserModel } from "./users/tables.js"

const api = Controller.make("/api", [
  usersController,
  profilesController,
  articlesController,
  commentsController,
  tagsController,
])

const home = Route.get("/", { hidden: true }, () => Effect.succeed(HttpResponse.redirect("/docs")))

/** All of Conduit's routes. */
export const app: App.App<Module.Exports<typeof ConduitModule> | Database.Database> = App.make([home, api], {
  formatError,
}).pipe(
  // Any front end may call. That is safe because tokens travel in a header, which a browser never adds by itself.
  App.use(Cors.make({ origins: "*" })),
  App.use(RequestId.make()),
  Health.serve({ checks: { database: UserModel.exists({ cache: false }).pipe(Effect.asVoid) } }),
  OpenApi.serve({ title: "Conduit", errorFormat: { schema: ErrorBody, invalidInputStatus: 422 } }),
)
