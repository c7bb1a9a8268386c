import { App, Route } from "@varve/http"
import { Schema } from "effect"
import { serveVarve } from "../../contestant/serveVarve.js"
import { NewPost, Post } from "./effectSchemas.js"
import { createPost, findPost } from "./posts.js"

const app = App.make([
  Route.get("/posts/:id", { params: { id: Schema.Int }, success: Post }, function* ({ params }) {
    return findPost(params.id)
  }),
  Route.post("/posts", { body: NewPost, success: Post }, function* ({ body }) {
    return createPost(body)
  }),
])

export const start = () => serveVarve(app)
