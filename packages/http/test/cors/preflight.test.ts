import { describe, expect, it } from "@effect/vitest"
import { App, Cors, HttpError, Middleware, TestClient } from "@varve/http"
import { Effect } from "effect"
import { clientWith, corsOf, friend, from, preflight, routes, stranger } from "./harness.js"

describe("a preflight", () => {
  it.scoped("is a 204 with the defaults, before any other work, on any path", () =>
    Effect.gen(function* () {
      const Refuse = Middleware.before(() => HttpError.unauthorized("Sign in."))
      const client = yield* TestClient.make(
        App.make(routes).pipe(App.use(Cors.make({ origins: friend })), App.use(Refuse)),
      )
      for (const path of ["/", "/nowhere"]) {
        const response = yield* client.options(path, preflight(friend))
        expect(response).toMatchObject({ status: 204, text: "", headers: { vary: "Origin" } })
        expect(corsOf(response)).toEqual({
          "access-control-allow-origin": friend,
          "access-control-allow-methods": "GET,POST,PUT,DELETE,PATCH,OPTIONS",
          "access-control-allow-headers": "Content-Type,Authorization",
          "access-control-max-age": "86400",
        })
      }
    }),
  )

  it.scoped("tells the options, and exposed headers go on the real answer", () =>
    Effect.gen(function* () {
      const options = { methods: ["put"], headers: ["X-A"], exposedHeaders: ["X-B", "X-C"], credentials: true }
      const client = yield* clientWith({ origins: friend, maxAge: "10 minutes", ...options })
      const shared = { "access-control-allow-origin": friend, "access-control-allow-credentials": "true" }
      expect(corsOf(yield* client.options("/", preflight(friend)))).toEqual({
        ...shared,
        "access-control-allow-methods": "PUT",
        "access-control-allow-headers": "X-A",
        "access-control-max-age": "600",
      })
      expect(corsOf(yield* client.get("/", from(friend)))).toEqual({
        ...shared,
        "access-control-expose-headers": "X-B,X-C",
      })
    }),
  )

  it.scoped("that is refused is a 204 with no CORS headers", () =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: friend, credentials: true })
      const response = yield* client.options("/", preflight(stranger))
      expect([response.status, corsOf(response), response.headers["vary"]]).toEqual([204, {}, "Origin"])
    }),
  )

  it.scoped("opens the private network only if it asks, and the option is on", () =>
    Effect.gen(function* () {
      const asking = preflight(friend, { "access-control-request-private-network": "true" })
      const on = yield* clientWith({ origins: friend, privateNetwork: true })
      const off = yield* clientWith({ origins: friend })
      const answers = yield* Effect.all([
        on.options("/", asking),
        on.options("/", preflight(friend)),
        off.options("/", asking),
      ])
      expect(answers.map(({ headers }) => headers["access-control-allow-private-network"])).toEqual([
        "true",
        undefined,
        undefined,
      ])
    }),
  )

  it.scoped("is not confused with a plain OPTIONS", () =>
    Effect.gen(function* () {
      const response = yield* (yield* clientWith({ origins: friend })).options("/", from(friend))
      expect(response.headers["allow"]).toContain("POST")
      expect(corsOf(response)).toEqual({ "access-control-allow-origin": friend })
    }),
  )
})
