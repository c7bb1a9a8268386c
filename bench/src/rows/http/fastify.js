// Compiled schemas both ways, no logger, and handlers that make no promise.
import Fastify from "fastify"
import { serveFastify } from "../../contestant/serveFastify.js"
import { getSchema, postSchema } from "./jsonSchemas.js"
import { createPost, findPost } from "./posts.js"

export const start = () =>
  serveFastify(
    Fastify()
      .get("/posts/:id", { schema: getSchema }, (request) => findPost(request.params.id))
      .post("/posts", { schema: postSchema }, (request) => createPost(request.body)),
  )
