import { expect, it } from "@effect/vitest"
import { App, Controller, Route } from "@varve/http"
import { Effect, Schema } from "effect"
import { onEveryHost } from "../support/hosts.js"

const say = (text: string) => () => Effect.succeed(text)

const app = App.make([
  Controller.make("/things", [
    Route.get("/", say("get")),
    Route.post("/", say("post")),
    Route.put("/", say("put")),
    Route.patch("/", say("patch")),
    Route.delete("/", say("delete")),
    Route.get("/:name", { params: { name: Schema.String } }, ({ params }) => Effect.succeed(params.name)),
    Route.get("/new", say("the fixed path")),
  ]),
  Controller.make("/api/", [
    Controller.make("users/:user", [
      Route.get("/posts/:id", { params: { user: Schema.String, id: Schema.Int } }, ({ params }) =>
        Effect.succeed(params),
      ),
    ]),
  ]),
  Route.get("/files/*", { params: { "*": Schema.String } }, ({ params }) => Effect.succeed(params["*"])),
  Route.all("/any", ({ request }) => Effect.succeed(request.method)),
  Route.put("/any", say("its own route")),
])

onEveryHost((serve) => {
  it.scopedLive("routes each method to its handler", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      for (const method of ["get", "post", "put", "patch", "delete"] as const) {
        expect(yield* client[method]("/things")).toMatchObject({ status: 200, body: method })
      }
      expect((yield* client.patch("/any")).body).toBe("PATCH")
      expect((yield* client.put("/any")).body).toBe("its own route")
    }),
  )

  it.scopedLive("answers HEAD as GET without the body, and OPTIONS with the methods", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect(yield* client.head("/things")).toMatchObject({
        status: 200,
        text: "",
        headers: { "content-length": "5", "content-type": "application/json; charset=utf-8" },
      })
      expect(yield* client.options("/things")).toMatchObject({
        status: 204,
        headers: { allow: "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS" },
      })
    }),
  )

  it.scopedLive("nests prefixes, takes wildcards, prefers a fixed path and ignores a final slash", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect((yield* client.get("/api/users/ann/posts/7")).body).toEqual({ user: "ann", id: 7 })
      expect((yield* client.get("/files/a/b%20c.txt")).body).toBe("a/b c.txt")
      expect((yield* client.get("/things/new")).body).toBe("the fixed path")
      expect((yield* client.get("/things/")).body).toBe("get")
    }),
  )

  it.scopedLive("keeps a parameter whole, however long and whatever it holds", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect((yield* client.get("/things/a;b=c")).body).toBe("a;b=c")
      for (const name of ["x".repeat(5000), "a/b?c#d", "100%", "%2F", "é😀", "__proto__"]) {
        expect((yield* client.get(`/things/${encodeURIComponent(name)}`)).body).toBe(name)
      }
    }),
  )

  it.scopedLive("tells an unknown path (404) from a wrong method (405) and bad percent-encoding (400)", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect((yield* client.get("/nothing")).body).toMatchObject({
        status: 404,
        detail: "There is no route for GET /nothing.",
      })
      expect((yield* client.options("/nothing")).status).toBe(404)
      expect(yield* client.post("/things/new")).toMatchObject({ status: 405, headers: { allow: "GET, HEAD, OPTIONS" } })
      for (const path of ["/things/%zz", "/things/%E9", "/things/a%", "/things?a=%zz", "/things?%ff=1"]) {
        expect((yield* client.get(path)).body).toMatchObject({
          status: 400,
          detail: expect.stringContaining("percent-encoding"),
        })
      }
    }),
  )
})
