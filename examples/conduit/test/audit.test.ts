import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { Effect, HashMap, Logger, LogLevel } from "effect"
import { app } from "../src/app.js"
import { Client, Conduit, signUp, write } from "./harness.js"

it.scoped("changes are logged with who made them; reads and refusals are not", () => {
  const lines = []
  const collect = Logger.make(({ message, annotations }) => {
    if (HashMap.has(annotations, "audit")) lines.push([...message, HashMap.unsafeGet(annotations, "user")])
  })
  return Effect.gen(function* () {
    const [ada, bob] = yield* Effect.forEach(["ada", "bob"], signUp)
    const path = `/articles/${(yield* write(ada)).slug}`
    yield* bob.get(path)
    yield* bob.delete(path)
    yield* bob.post(`${path}/favorite`)
    expect(lines).toEqual([
      ["conduit/Users.register", null],
      ["conduit/Users.register", null],
      ["conduit/Articles.create", "2"],
      ["conduit/Articles.favorite", "3"],
    ])
  }).pipe(
    Effect.provideServiceEffect(Client, TestClient.make(app)),
    Effect.provide(Logger.replace(Logger.defaultLogger, collect)),
    Logger.withMinimumLogLevel(LogLevel.Info),
    Effect.provide(Conduit),
  )
})
