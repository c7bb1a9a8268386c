import { expect, layer } from "@effect/vitest"
import { Lifetime } from "@varve/core"
import { Effect, TestClock } from "effect"
import { Catalog } from "../src/articles/Catalog.js"
import { Conduit, newArticle, outcome, signUp, stranger, write } from "./harness.js"

const titles = (api, path) =>
  Effect.map(api.get(path), ({ body }) => [body.articlesCount, ...body.articles.map(({ title }) => title)])

layer(Conduit)("articles", (it) => {
  it.effect("an article is read back as it was written, with its tags sorted and each once", () =>
    Effect.gen(function* () {
      const api = yield* signUp("ada")
      const content = newArticle({ title: "Crème brûlée; DROP TABLE?", body: "<b>%_\\ 🍮</b>\n" })
      const created = yield* api.post("/articles", { article: { ...content, tagList: ["pudding", "egg", "egg"] } })
      const article = {
        ...content,
        slug: expect.stringMatching(/^creme-brulee-drop-table-[\da-f]{10}$/),
        tagList: ["egg", "pudding"],
        createdAt: "1970-01-01T00:00:00.000Z",
        updatedAt: "1970-01-01T00:00:00.000Z",
        favorited: false,
        favoritesCount: 0,
        author: { username: "ada", bio: "", image: "", following: false },
      }
      expect(outcome(created)).toEqual([201, { article }])
      expect(outcome(yield* (yield* stranger).get(`/articles/${created.body.article.slug}`))).toEqual([
        200,
        { article },
      ])
    }),
  )

  it.effect("articles with one title get different slugs, also in a race and with no Latin letter", () =>
    Effect.gen(function* () {
      const api = yield* signUp("bob")
      const made = yield* Effect.replicateEffect(write(api, { title: "題名" }), 6, { concurrency: "unbounded" })
      const found = yield* Effect.forEach(made, ({ slug }) => api.get(`/articles/${slug}`))
      expect(new Set(found.map(({ body }) => body.article.slug)).size).toBe(6)
    }),
  )

  it.effect("a change keeps what it doesn't name, and only a new title changes the slug", () =>
    Effect.gen(function* () {
      const api = yield* signUp("cleo")
      const before = yield* write(api, { tagList: ["old"] })
      const change = (article) =>
        Effect.map(api.put(`/articles/${before.slug}`, { article }), ({ body }) => body.article)
      yield* TestClock.adjust("1 second")
      const edited = { ...before, body: "Better words", updatedAt: "1970-01-01T00:00:01.000Z" }
      expect(yield* change({ title: before.title, body: "Better words" })).toEqual(edited)
      expect(yield* change({ title: "Renamed", tagList: ["new"] })).toEqual({
        ...edited,
        title: "Renamed",
        slug: expect.stringMatching(/^renamed-/),
        tagList: ["new"],
      })
      expect((yield* api.get(`/articles/${before.slug}`)).status).toBe(404)
    }),
  )

  it.effect("only its author changes or deletes an article, and its tags go with it", () =>
    Effect.gen(function* () {
      const [author, other] = yield* Effect.forEach(["dan", "dora"], signUp)
      const path = `/articles/${(yield* write(author, { tagList: ["fleeting"] })).slug}`
      const attempts = (api) => Effect.all([api.put(path, { article: { body: "Mine" } }), api.delete(path)])
      const both = (status, errors) => Array(2).fill([status, { errors }])
      expect((yield* attempts(yield* stranger)).map(outcome)).toEqual(both(401, { token: ["is missing"] }))
      expect((yield* attempts(other)).map(outcome)).toEqual(both(403, { article: ["belongs to someone else"] }))
      expect((yield* other.get("/tags")).body.tags).toContain("fleeting")

      yield* other.post(`${path}/favorite`)
      yield* other.post(`${path}/comments`, { comment: { body: "First" } })
      expect(outcome(yield* author.delete(path))).toEqual([204, undefined])
      expect((yield* attempts(author)).map(outcome)).toEqual(both(404, { article: ["not found"] }))
      expect((yield* other.get("/tags")).body.tags).not.toContain("fleeting")
    }),
  )

  it.effect("each user's favorite counts once, and shows as theirs to them alone", () =>
    Effect.gen(function* () {
      const [eve, fay] = yield* Effect.forEach(["eve", "fay"], signUp)
      const path = `/articles/${(yield* write(eve)).slug}`
      const state = Effect.map(({ body: { article } }) => [article.favorited, article.favoritesCount])
      yield* Effect.replicateEffect(fay.post(`${path}/favorite`), 4, { concurrency: "unbounded" })
      expect(yield* state(eve.get(path))).toEqual([false, 1])
      expect(yield* state(eve.post(`${path}/favorite`))).toEqual([true, 2])
      expect(yield* state(fay.delete(`${path}/favorite`))).toEqual([false, 1])
      expect(yield* state(eve.get(path))).toEqual([true, 1])
      expect(yield* state((yield* stranger).get(path))).toEqual([false, 1])
    }),
  )

  it.effect("a list doesn't load the bodies that it won't show", () =>
    Effect.gen(function* () {
      const { articles } = yield* Lifetime.withContext(Catalog.search({ limit: 3, offset: 0 }))
      expect(articles.map((article) => "body" in article)).toEqual([false, false, false])
    }),
  )

  it.effect("lists are filtered, paged and counted, the newest first", () =>
    Effect.gen(function* () {
      const [gus, hal] = yield* Effect.forEach(["gus", "hal"], signUp)
      const first = yield* write(gus, { title: "1", tagList: ["a", "b"] })
      yield* write(hal, { title: "2", tagList: ["a"] })
      yield* write(gus, { title: "3", tagList: ["a"] })
      yield* hal.post(`/articles/${first.slug}/favorite`)
      expect(yield* titles(gus, "/articles?tag=a")).toEqual([3, "3", "2", "1"])
      expect(yield* titles(gus, "/articles?tag=a&limit=1&offset=1")).toEqual([3, "2"])
      expect(yield* titles(gus, "/articles?tag=a&offset=9")).toEqual([3])
      expect(yield* titles(gus, "/articles?tag=a&author=gus")).toEqual([2, "3", "1"])
      expect(yield* titles(gus, "/articles?favorited=hal")).toEqual([1, "1"])
      expect(yield* titles(gus, "/articles?author=nobody")).toEqual([0])
      expect((yield* gus.get("/tags")).body.tags[0]).toBe("a")

      const [listed] = (yield* gus.get("/articles?tag=b")).body.articles
      expect([listed.tagList, listed.body]).toEqual([["a", "b"], undefined])

      expect(yield* titles(hal, "/articles/feed")).toEqual([0])
      yield* hal.post("/profiles/gus/follow")
      expect(yield* titles(hal, "/articles/feed")).toEqual([2, "3", "1"])
    }),
  )
})
