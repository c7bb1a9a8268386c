import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import { Client, Conduit, newArticle, newUser, signUp, write } from "./harness.js"

const unstorable = ["\0", "a\ud800", "x".repeat(1_000_001)]
const mistyped = [7, true, [7], { _in_: [] }, JSON.parse('{"__proto__":{"a":1}}')]

const isInForm = ({ body }) =>
  Object.values(body.errors).every(
    (messages) => messages.length > 0 && messages.every((one) => typeof one === "string"),
  )

layer(Conduit)("bad input", (it) => {
  it.effect("a bad value in any field of any body is a 422 that names the field", () =>
    Effect.gen(function* () {
      const api = yield* signUp("ada")
      const path = `/articles/${(yield* write(api)).slug}`
      const article = newArticle({ tagList: [] })
      const requests = [
        ["post", "/users", "user", newUser("bob")],
        ["post", "/users/login", "user", { email: "ada@example.com", password: "correct horse" }],
        ["put", "/user", "user", { ...newUser("ada"), bio: "", image: "" }],
        ["post", "/articles", "article", article],
        ["put", path, "article", article],
        ["post", `${path}/comments`, "comment", { body: "Hello" }],
      ]
      for (const [method, url, root, fields] of requests)
        for (const field of Object.keys(fields))
          for (const value of [...unstorable, ...mistyped, ...unstorable.map((text) => [text])]) {
            const { status, body } = yield* api[method](url, { [root]: { ...fields, [field]: value } })
            expect([url, field, status, Object.keys(body.errors)]).toEqual([url, field, 422, [field]])
          }
    }),
  )

  it.effect("a body that is not the JSON object asked for is a 422", () =>
    Effect.gen(function* () {
      const client = yield* Client
      for (const body of ["", "{", "null", "[]", '{"user":null}', '"user"', "[".repeat(10_000), Uint8Array.of(0xff)]) {
        const answer = yield* client.post("/api/users", { body, headers: { "content-type": "application/json" } })
        expect([answer.status, isInForm(answer)]).toEqual([422, true])
      }
    }),
  )

  it.effect.each([
    ["get", "/articles?limit=0", 422],
    ["get", "/articles?limit=ten", 422],
    ["get", "/articles?limit=1.5", 422],
    ["get", "/articles?offset=-1", 422],
    ["get", "/articles?offset=99999999999999999999", 422],
    ["get", "/articles?tag=%00", 422],
    ["get", "/articles?tag=a&tag=b", 422],
    ["get", "/articles/feed?limit=-1", 422],
    ["get", "/articles/%00", 422],
    ["get", "/articles/%ff", 422],
    ["get", `/articles/${"x".repeat(5000)}`, 404],
    ["get", "/profiles/%00", 422],
    ["get", "/profiles/'%20OR%201=1--", 404],
    ["delete", "/articles/none/comments/one", 422],
    ["delete", "/articles/none/comments/99999999999999999999", 422],
    ["get", "/nowhere", 404],
    ["put", "/tags", 405],
  ])("a bad URL is answered in RealWorld's form (%#)", ([method, path, status]) =>
    Effect.gen(function* () {
      const answer = yield* (yield* signUp(crypto.randomUUID()))[method](path)
      expect([path, answer.status, isInForm(answer)]).toEqual([path, status, true])
    }),
  )
})
