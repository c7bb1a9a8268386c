// A GET with a cast parameter and a POST with a validated body, both with a response schema.
import { httpCase } from "../../harness/cases.js"

const at = (file) => new URL(file, import.meta.url)

const get = { path: "/posts/7" }
const post = { method: "POST", path: "/posts", json: { title: "Layers of lake sediment", stars: 3 } }

export const http = {
  name: "http",
  needs: [],
  contestants: [
    { name: "Varve", module: at("varve.js") },
    { name: "Fastify", module: at("fastify.js") },
    { name: "NestJS", module: at("nest.js"), variant: { schemas: "fastify" } },
    { name: "NestJS + zod", module: at("nest.js"), variant: { schemas: "zod" } },
    { name: "HttpApi", module: at("httpApi.js") },
    { name: "Hono + zod", module: at("hono.js") },
  ],
  targets: { Fastify: 0.85, NestJS: 1.3, HttpApi: 4 },
  cases: [
    httpCase({
      name: "get",
      requests: () => [get],
      probes: [get, { path: "/posts/seven", status: 400 }, { path: "/posts/7.5", status: 400 }],
    }),
    httpCase({
      name: "post",
      requests: () => [post],
      probes: [
        post,
        { ...post, json: { title: "", stars: 3 }, status: 400 },
        { ...post, json: { title: "A", stars: 0.5 }, status: 400 },
        { ...post, json: { title: "A" }, status: 400 },
      ],
    }),
  ],
}
