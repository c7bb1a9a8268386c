import { App, Cors, HttpError, Middleware, Pipe, Route } from "@varve/http"
import { Context, Layer, Schema } from "effect"
import { serveVarve } from "../../contestant/serveVarve.js"
import { NewPost, Post } from "../http/effectSchemas.js"
import { createPost, findPost } from "../http/posts.js"
import { origin, otherServices, routedServices, sessions } from "./site.js"

const CurrentUser = Context.GenericTag("CurrentUser")
const Posts = Context.GenericTag("Posts")

const Authenticate = Middleware.provide(
  CurrentUser,
  { headers: { authorization: Schema.optional(Schema.String) }, actor: (user) => user.id },
  function* ({ headers }) {
    return sessions.get(headers.authorization) ?? (yield* HttpError.unauthorized("Sign in."))
  },
)

const find = (name, Service) =>
  Route.get(`/${name}/:id`, { params: { id: Schema.Int }, success: Post }, function* ({ params }) {
    return (yield* Service).find(params.id, yield* CurrentUser)
  })

const create = Route.post("/posts", { body: NewPost, success: Post }, function* ({ body }) {
  return (yield* Posts).create(body, yield* CurrentUser)
})

const app = App.make([
  ...routedServices.map((name) => find(name, Context.GenericTag(name))),
  find("posts", Posts),
  create,
]).pipe(App.use(Cors.make({ origins: [origin] })), App.use(Authenticate), App.use(Pipe.trim))

const Services = Layer.mergeAll(
  ...otherServices.map((name) => Layer.succeed(Context.GenericTag(name), { find: findPost })),
  Layer.succeed(Posts, { find: findPost, create: createPost }),
)

export const start = () => serveVarve(app, Services)
