// Hooks with callbacks, and a request whose shape is declared ahead, as Fastify's docs advise.
import cors from "@fastify/cors"
import Fastify from "fastify"
import { serveFastify } from "../../contestant/serveFastify.js"
import { getSchema, postSchema } from "../http/jsonSchemas.js"
import { createPost, findPost } from "../http/posts.js"
import { origin, otherServices, routedServices, sessions } from "./site.js"

const authenticate = (request, reply, done) => {
  request.user = sessions.get(request.headers.authorization)
  if (request.user) done()
  else reply.code(401).send({ message: "Sign in." })
}

const trimInPlace = (input) => {
  for (const key in input) {
    const value = input[key]
    if (typeof value === "string") input[key] = value.trim()
    else if (typeof value === "object") trimInPlace(value)
  }
}

const trim = (request, _reply, done) => {
  trimInPlace(request.params)
  if (typeof request.body === "object") trimInPlace(request.body)
  done()
}

export const start = async () => {
  const app = Fastify()
  await app.register(cors, { origin: [origin] })
  app.decorateRequest("user", null).addHook("onRequest", authenticate).addHook("preValidation", trim)

  for (const name of otherServices) app.decorate(name, { find: findPost })
  app.decorate("posts", { find: findPost, create: createPost })

  for (const name of [...routedServices, "posts"]) {
    const service = app[name]
    app.get(`/${name}/:id`, { schema: getSchema }, (request) => service.find(request.params.id, request.user))
  }
  app.post("/posts", { schema: postSchema }, (request) => app.posts.create(request.body, request.user))
  return serveFastify(app)
}
