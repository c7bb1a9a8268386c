// With no request log, and without the span that it makes for each request by default.
import {
  HttpApi,
  HttpApiBuilder,
  HttpApiEndpoint,
  HttpApiGroup,
  HttpApiSchema,
  HttpMiddleware,
  HttpServer,
} from "@effect/platform"
import { NodeHttpServer } from "@effect/platform-node"
import { Effect, Layer, Schema } from "effect"
import { createServer } from "node:http"
import { fiberDriver } from "../../contestant/fibers.js"
import { NewPost, Post } from "./effectSchemas.js"
import { createPost, findPost } from "./posts.js"

const id = HttpApiSchema.param("id", Schema.NumberFromString.pipe(Schema.int()))

const api = HttpApi.make("bench").add(
  HttpApiGroup.make("posts")
    .add(HttpApiEndpoint.get("find")`/posts/${id}`.addSuccess(Post))
    .add(HttpApiEndpoint.post("create")`/posts`.setPayload(NewPost).addSuccess(Post)),
)

const Posts = HttpApiBuilder.group(api, "posts", (handlers) =>
  handlers
    .handle("find", ({ path }) => Effect.succeed(findPost(path.id)))
    .handle("create", ({ payload }) => Effect.succeed(createPost(payload))),
)

const Live = HttpApiBuilder.serve().pipe(
  HttpMiddleware.withTracerDisabledWhen(() => true),
  Layer.provide(Layer.provide(HttpApiBuilder.api(api), Posts)),
  Layer.provideMerge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 })),
)

export const start = async () => {
  const driver = await fiberDriver(Live)
  const { address } = await driver.once(() => HttpServer.HttpServer)
  return { port: address.port }
}
