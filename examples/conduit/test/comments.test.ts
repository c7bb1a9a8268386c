import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import { Conduit, outcome, signUp, stranger, write } from "./harness.js"

const commentsOf = (article) => `/articles/${article.slug}/comments`

const say = (api, path, body) => Effect.map(api.post(path, { comment: { body } }), (answer) => answer.body.comment)

layer(Conduit)("comments", (it) => {
  it.effect("comments are listed in order, with their authors as they are now and as the reader sees them", () =>
    Effect.gen(function* () {
      const [ada, bob] = yield* Effect.forEach(["ada", "bob"], signUp)
      const path = commentsOf(yield* write(ada))
      const comments = [yield* say(ada, path, "One"), yield* say(bob, path, "Two")]
      expect(outcome(yield* (yield* stranger).get(path))).toEqual([200, { comments }])

      yield* ada.post("/profiles/bob/follow")
      yield* bob.put("/user", { user: { bio: "New here" } })
      expect((yield* ada.get(path)).body.comments).toMatchObject([
        { body: "One", author: { username: "ada", following: false } },
        { body: "Two", author: { username: "bob", following: true, bio: "New here" } },
      ])
    }),
  )

  it.effect("only its author deletes a comment, and only under its own article", () =>
    Effect.gen(function* () {
      const [cleo, dan] = yield* Effect.forEach(["cleo", "dan"], signUp)
      const [path, elsewhere] = [yield* write(cleo), yield* write(cleo)].map(commentsOf)
      const { id } = yield* say(dan, path, "Mine")
      const missing = [404, { errors: { comment: ["not found"] } }]
      expect((yield* cleo.delete(`${path}/${id}`)).status).toBe(403)
      expect(outcome(yield* dan.delete(`${elsewhere}/${id}`))).toEqual(missing)
      expect(outcome(yield* dan.delete(`${path}/${id}`))).toEqual([204, undefined])
      expect(outcome(yield* dan.delete(`${path}/${id}`))).toEqual(missing)
      expect((yield* dan.get(path)).body).toEqual({ comments: [] })
    }),
  )

  it.effect("an unknown article is a 404", () =>
    Effect.gen(function* () {
      const api = yield* signUp("eve")
      const path = commentsOf({ slug: "none" })
      const calls = [api.get(path), api.post(path, { comment: { body: "Hello?" } }), api.delete(`${path}/1`)]
      expect((yield* Effect.all(calls)).map(outcome)).toEqual(
        Array(3).fill([404, { errors: { article: ["not found"] } }]),
      )
    }),
  )
})
