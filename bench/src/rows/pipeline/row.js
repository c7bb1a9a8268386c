// The work of the http row behind CORS, an auth middleware and a pipe, among 200 routes and 200 services.
import { httpCase } from "../../harness/cases.js"
import { origin } from "./site.js"

const headers = { origin, authorization: "Bearer ada" }
const get = { path: "/posts/7", headers }
const post = { method: "POST", path: "/posts", headers, json: { title: "  Layers of lake sediment ", stars: 3 } }

const guards = (request) => [
  request,
  { ...request, headers: { origin }, status: 401 },
  { ...request, headers: { origin, authorization: "Bearer nobody" }, status: 401 },
  { ...request, headers: { ...headers, origin: "https://other.example.com" } },
]

export const pipeline = {
  name: "pipeline",
  needs: [],
  contestants: [
    { name: "Varve", module: new URL("varve.js", import.meta.url) },
    { name: "Fastify", module: new URL("fastify.js", import.meta.url) },
  ],
  targets: { Fastify: 0.75 },
  cases: [
    httpCase({ name: "get", requests: () => [get], probes: [...guards(get), { path: "/service198/7", headers }] }),
    httpCase({
      name: "post",
      requests: () => [post],
      probes: [...guards(post), { ...post, json: { title: "  ", stars: 3 }, status: 400 }],
    }),
  ],
}
