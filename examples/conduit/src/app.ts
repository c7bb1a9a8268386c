import { App, Controller } from "@varve/http"
import { articlesController } from "./articles/controller.js"
import { commentsController } from "./comments/controller.js"
import { formatError } from "./errorFormat.js"
import { profilesController } from "./profiles/controller.js"
import { tagsController } from "./tags/controller.js"
import { usersController } from "./users/controller.js"

const api = Controller.make("/api", [
  usersController,
  profilesController,
  articlesController,
  commentsController,
  tagsController,
])

/** All of Conduit's routes. */
export const app = App.make([api], { formatError })
