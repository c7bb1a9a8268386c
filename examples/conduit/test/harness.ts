import { Cache } from "@varve/cache"
import { Module, Provider } from "@varve/core"
import { TestClient } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { Context, Effect, Layer, Logger, LogLevel, Redacted } from "effect"
import { app } from "../src/app.js"
import { migrations } from "../src/migrations.js"
import { ConduitModule } from "../src/module.js"
import { Passwords } from "../src/users/Passwords.js"

/** Calls to the API, with a token or without. */
export const sessionOn = (client, token = undefined) => {
  const headers = token === undefined ? {} : { authorization: `Token ${token}` }
  const call = (method) => (path, json) => client[method](`/api${path}`, { headers, json })
  return { token, get: call("get"), post: call("post"), put: call("put"), delete: call("delete") }
}

export class Client extends Context.Tag("Client")() {}

export const stranger = Effect.map(Client, (client) => sessionOn(client))

export const holderOf = (token) => Effect.map(Client, (client) => sessionOn(client, token))

export const newUser = (username) => ({ username, email: `${username}@example.com`, password: "correct horse" })

export const signUp = Effect.fnUntraced(function* (username) {
  const { body } = yield* (yield* stranger).post("/users", { user: newUser(username) })
  return yield* holderOf(body.user.token)
})

export const newArticle = (fields = {}) => ({ title: "A title", description: "About it", body: "Words", ...fields })

export const write = (session, fields = {}) =>
  Effect.map(session.post("/articles", { article: newArticle(fields) }), ({ body }) => body.article)

export const outcome = ({ status, body }) => [status, body]

// scrypt is slow on purpose, and has tests of its own.
const plainPasswords = Provider.value(
  Passwords,
  Passwords.make({
    hash: (password) => Effect.succeed(`plain:${Redacted.value(password)}`),
    matches: (password, stored) => Effect.succeed(stored === `plain:${Redacted.value(password)}`),
  }),
)

/** All of Conduit but the socket, on a throwaway database. */
export const conduitWith = (replace = []) =>
  Layer.scoped(Client, TestClient.make(app)).pipe(
    Layer.provide(Migrator.layer(migrations, { onDrift: "fail" })),
    Layer.provideMerge(Module.layer(ConduitModule, { replace: [plainPasswords, ...replace] })),
    Layer.provideMerge(Database.layerMemory),
    Layer.provide(Cache.layerMemory),
    Layer.provideMerge(Logger.minimumLogLevel(LogLevel.Warning)),
  )

export const Conduit = conduitWith()
