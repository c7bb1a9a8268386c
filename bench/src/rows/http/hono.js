import { serve } from "@hono/node-server"
import { zValidator } from "@hono/zod-validator"
import { Hono } from "hono"
import { z } from "zod"
import { createPost, findPost } from "./posts.js"
import { Id, NewPost, Post } from "./zodSchemas.js"

const app = new Hono()
  .get("/posts/:id", zValidator("param", z.object({ id: Id })), (c) =>
    c.json(Post.parse(findPost(c.req.valid("param").id))),
  )
  .post("/posts", zValidator("json", NewPost), (c) => c.json(Post.parse(createPost(c.req.valid("json")))))

export const start = () =>
  new Promise((resolve) => serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => resolve({ port })))
