import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Schema } from "effect"
import { Forbidden, Missing } from "../errors.js"
import { Authenticate, CurrentUser, Identify } from "../users/auth.js"
import type { Users } from "../users/Users.js"
import { Comments } from "./Comments.js"
import { FullComment, NewComment } from "./schemas.js"

const params = { slug: Schema.String }
const one = Schema.Struct({ comment: FullComment })
const many = Schema.Struct({ comments: Schema.Array(FullComment) })

const list = Route.get(
  "/",
  { summary: "List an article's comments", params, success: many, errors: [Missing] },
  function* ({ params }) {
    return { comments: yield* Comments.list(params.slug) }
  },
).pipe(Route.use(Identify))

const create = Route.post(
  "/",
  { summary: "Comment on an article", params, body: { comment: NewComment }, success: one, errors: [Missing] },
  function* ({ params, body }) {
    return { comment: yield* Comments.create(yield* CurrentUser, params.slug, body.comment) }
  },
).pipe(Route.use(Authenticate))

const remove = Route.delete(
  "/:id",
  { summary: "Delete a comment", params: { ...params, id: Schema.Int }, status: 204, errors: [Forbidden, Missing] },
  function* ({ params }) {
    yield* Comments.remove(yield* CurrentUser, params.slug, params.id)
  },
).pipe(Route.use(Authenticate))

/** The routes for comments. */
export const commentsController: Controller.Controller<Comments | Users | Database.Database> = Controller.make(
  "/articles/:slug/comments",
  [list, create, remove],
  {
    tags: ["Comments"],
  },
)
