import { expect, layer } from "@effect/vitest"
import { Validator } from "@seriousme/openapi-schema-validator"
import { Effect } from "effect"
import { Client, Conduit } from "./harness.js"

layer(Conduit)("around the API", (it) => {
  it.effect("an independent validator accepts its OpenAPI, which tells what a route takes and gives", () =>
    Effect.gen(function* () {
      const { body } = yield* (yield* Client).get("/openapi.json")
      expect(yield* Effect.promise(() => new Validator().validate(structuredClone(body)))).toEqual({ valid: true })
      expect(Object.values(body.paths).flatMap(Object.keys)).toHaveLength(19)
      const { security, responses } = body.paths["/api/articles/{slug}"].put
      expect(security).toEqual([{ Token: [] }])
      expect(Object.keys(responses)).toEqual(expect.arrayContaining(["200", "401", "403", "404", "422"]))
    }),
  )

  it.effect("it has a docs page, and says when it is ready", () =>
    Effect.gen(function* () {
      const client = yield* Client
      expect((yield* client.get("/")).headers["location"]).toBe("/docs")
      expect((yield* client.get("/docs")).headers["content-type"]).toMatch(/^text\/html/)
      expect((yield* client.get("/ready")).body).toEqual({ status: "ok", checks: { database: "ok" } })
    }),
  )

  it.effect("a front end on any origin can read even a refusal", () =>
    Effect.gen(function* () {
      const answer = yield* (yield* Client).get("/api/user", { headers: { origin: "http://localhost:4200" } })
      expect([answer.status, answer.headers["access-control-allow-origin"]]).toEqual([401, "*"])
    }),
  )
})
