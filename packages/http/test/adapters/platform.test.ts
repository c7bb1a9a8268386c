import { HttpMiddleware, HttpServerRequest } from "@effect/platform"
import { expect, it } from "@effect/vitest"
import { Adapter, TestClient } from "@varve/http"
import { Effect, Schema } from "effect"
import { captureLogs } from "../support/logs.js"
import { appWith } from "./app.js"

it.scoped("runs the platform's own logger, and its CORS, which works just before the answer is sent", () =>
  Effect.gen(function* () {
    const lines = yield* captureLogs
    const client = yield* TestClient.make(
      appWith(Adapter.fromPlatform(HttpMiddleware.logger), Adapter.fromPlatform(HttpMiddleware.cors())),
    )
    expect(yield* client.get("/conflict")).toMatchObject({
      status: 409,
      headers: { "access-control-allow-origin": "*" },
    })
    expect(lines).toMatchObject([{ annotations: { "http.url": "/conflict", "http.status": 409 } }])
  }),
)

it.scoped("gives the platform's own errors their status", () =>
  Effect.gen(function* () {
    const needsKey = Adapter.fromPlatform((app) =>
      Effect.zipRight(HttpServerRequest.schemaHeaders(Schema.Struct({ key: Schema.String })), app),
    )
    const client = yield* TestClient.make(appWith(needsKey))
    expect([(yield* client.get("/")).status, (yield* client.get("/", { headers: { key: "1" } })).status]).toEqual([
      400, 200,
    ])
  }),
)

it.scoped("its CORS also marks the answer to its own failure", () =>
  Effect.gen(function* () {
    const needsKey = HttpServerRequest.schemaHeaders(Schema.Struct({ key: Schema.String }))
    const both = Adapter.fromPlatform((app) => HttpMiddleware.cors()(Effect.zipRight(needsKey, app)))
    expect(yield* (yield* TestClient.make(appWith(both))).get("/")).toMatchObject({
      status: 400,
      headers: { "access-control-allow-origin": "*" },
    })
  }),
)
