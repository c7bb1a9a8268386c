import { expect, it } from "@effect/vitest"
import { Provider } from "@varve/core"
import { Transaction } from "@varve/sql"
import { Deferred, Effect, Fiber, Logger, LogLevel } from "effect"
import { TagModel } from "../src/tags/tables.js"
import { Tags } from "../src/tags/Tags.js"
import { conduitWith, newArticle, signUp } from "./harness.js"

/** Conduit, with `then` run once an article's tags have been written. */
const afterTags = (then) => {
  const replace = (articleId) => Effect.andThen(TagModel.insert({ articleId, name: "doomed" }), then)
  return conduitWith([Provider.value(Tags, Tags.make({ list: () => Effect.succeed([]), replace }))])
}

const post = (api) => api.post("/articles", { article: newArticle({ tagList: ["doomed"] }) })

const leftBehind = (api) =>
  Effect.all([
    Effect.map(api.get("/articles?author=ada"), ({ body }) => body.articlesCount),
    TagModel.count({ where: { name: "doomed" } }),
  ])

it.effect.each([
  ["commit together", Effect.void, 201, [1, 1]],
  ["roll back together", Effect.dieMessage("The disk is full"), 500, [0, 0]],
])("an article and its tags %s", ([, then, status, rows]) =>
  Effect.gen(function* () {
    const api = yield* signUp("ada")
    expect((yield* post(api)).status).toBe(status)
    expect(yield* leftBehind(api)).toEqual(rows)
  }).pipe(Effect.provide(afterTags(then)), Logger.withMinimumLogLevel(LogLevel.None)),
)

it.effect("a client that leaves halfway leaves nothing behind", () =>
  Effect.gen(function* () {
    const [halfway, stopped] = [yield* Deferred.make(), yield* Deferred.make()]
    const stall = Effect.andThen(Deferred.succeed(halfway, true), Effect.never)
    yield* Effect.gen(function* () {
      const api = yield* signUp("ada")
      const request = yield* Effect.fork(post(api))
      yield* halfway
      yield* Fiber.interrupt(request)
      yield* stopped
      expect(yield* leftBehind(api)).toEqual([0, 0])
    }).pipe(Effect.provide(afterTags(Effect.andThen(Transaction.compensate(Deferred.succeed(stopped, true)), stall))))
  }),
)
