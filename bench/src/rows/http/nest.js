// NestJS on Fastify. Node has no decorator syntax, so they are applied as TypeScript's output would apply them.
import "reflect-metadata"
import * as Nest from "@nestjs/common"
import { NestFactory, Reflector } from "@nestjs/core"
import { FastifyAdapter, RouteSchema } from "@nestjs/platform-fastify"
import { getSchema, postSchema } from "./jsonSchemas.js"
import { createPost, findPost } from "./posts.js"
import { Id, NewPost, Post } from "./zodSchemas.js"

const styles = {
  /** Its quickest form: Fastify's compiled schemas, with no pipe or interceptor. */
  fastify: {
    find: { method: RouteSchema(getSchema), input: Nest.Param("id") },
    create: { method: RouteSchema(postSchema), input: Nest.Body() },
    configure: () => {},
  },
  /** Its own validation pipe and serializer. */
  zod: {
    find: { method: Nest.SerializeOptions({ schema: Post }), input: Nest.Param("id", { schema: Id }) },
    create: { method: Nest.SerializeOptions({ schema: Post }), input: Nest.Body({ schema: NewPost }) },
    configure: (app) =>
      app
        .useGlobalPipes(new Nest.StandardSchemaValidationPipe())
        .useGlobalInterceptors(new Nest.StandardSchemaSerializerInterceptor(app.get(Reflector))),
  },
}

class PostsController {
  find(id) {
    return findPost(id)
  }

  create(body) {
    return createPost(body)
  }
}

class AppModule {}

const decorate = (name, { method, input }, ...route) => {
  const { prototype } = PostsController
  input(prototype, name, 0)
  Reflect.decorate([...route, method], prototype, name, Object.getOwnPropertyDescriptor(prototype, name))
}

export const start = async ({ schemas }) => {
  const style = styles[schemas]
  decorate("find", style.find, Nest.Get(":id"))
  decorate("create", style.create, Nest.Post(), Nest.HttpCode(200))
  Nest.Controller("posts")(PostsController)
  Nest.Module({ controllers: [PostsController] })(AppModule)

  const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: false, abortOnError: false })
  style.configure(app)
  await app.listen(0, "127.0.0.1")
  return { port: app.getHttpServer().address().port }
}
