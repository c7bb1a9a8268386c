import { expect, it } from "@effect/vitest"
import { App, Route, TestClient } from "@varve/http"
import { Effect } from "effect"

const app = App.make([
  Route.get("/", ({ request: { headers } }) => Effect.succeed([headers["x-tenant"], headers["authorization"]])),
])

it.scoped("withHeaders adds to every request of the client that it gives, and to none of the first one's", () =>
  Effect.gen(function* () {
    const client = yield* TestClient.make(app)
    const ann = client.withHeaders({ "x-tenant": "acme" }).withHeaders({ authorization: "ann" })
    expect((yield* ann.get("/")).body).toEqual(["acme", "ann"])
    const opened = yield* ann.open("GET", "/")
    expect(yield* Effect.promise(() => opened.json())).toEqual(["acme", "ann"])
    expect((yield* client.get("/")).body).toEqual([null, null])
  }),
)

it.scoped("a later header replaces an earlier one, however either is spelled", () =>
  Effect.gen(function* () {
    const ann = (yield* TestClient.make(app)).withHeaders({ "X-Tenant": "acme", authorization: "ann" })
    expect((yield* ann.get("/", { headers: { "x-tenant": "globex" } })).body).toEqual(["globex", "ann"])
    expect((yield* ann.withHeaders({ Authorization: "bob" }).get("/")).body).toEqual(["acme", "bob"])
  }),
)
