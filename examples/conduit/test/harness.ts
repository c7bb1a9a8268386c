import { Cache } from "@varve/cache"
import { Module, Provider } from "@varve/core"
import { TestClient } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { Context, Effect, Layer, Logger, LogLevel, Redacted } from "effect"
import { app } from "../src/app.js"
import type { FullArticle } from "../src/articles/schemas.js"
import { migrations } from "../src/migrations.js"
import { ConduitModule } from "../src/module.js"
import { Passwords } from "../src/users/Passwords.js"
import type { Account } from "../src/users/schemas.js"

/** Calls to the API, with a token or without. */
export const sessionOn = (client: TestClient.TestClient, token?: string) => {
  const headers = token === undefined ? {} : { authorization: `Token ${token}` }
  const call = (send: TestClient.Send) => (path: string, json?: unknown) => send(`/api${path}`, { headers, json })
  return { token, get: call(client.get), post: call(client.post), put: call(client.put), delete: call(client.delete) }
}

type Session = ReturnType<typeof sessionOn>

export class Client extends Context.Tag("Client")<Client, TestClient.TestClient>() {}

export const stranger = Effect.map(Client, (client) => sessionOn(client))

export const holderOf = (token: string | undefined) => Effect.map(Client, (client) => sessionOn(client, token))

export const newUser = (username: string) => ({ username, email: `${username}@example.com`, password: "correct horse" })

export const signUp = Effect.fnUntraced(function* (username: string) {
  const { body } = yield* (yield* stranger).post("/users", { user: newUser(username) })
  return yield* holderOf((body as { user: typeof Account.Encoded }).user.token)
})

export const newArticle = (fields = {}) => ({ title: "A title", description: "About it", body: "Words", ...fields })

export const write = (session: Session, fields = {}) =>
  Effect.map(
    session.post("/articles", { article: newArticle(fields) }),
    ({ body }) => (body as { article: typeof FullArticle.Encoded }).article,
  )

export const outcome = ({ status, body }: TestClient.TestResponse) => [status, body]

// scrypt is slow on purpose, and has tests of its own.
const plainPasswords = Provider.value(
  Passwords,
  Passwords.make({
    hash: (password) => Effect.succeed(`plain:${Redacted.value(password)}`),
    matches: (password, stored) => Effect.succeed(stored === `plain:${Redacted.value(password)}`),
  }),
)

/** All of Conduit but the socket, on a throwaway database. */
export const conduitWith = (replace: ReadonlyArray<Provider.Provider<unknown>> = []) =>
  Layer.scoped(Client, TestClient.make(app)).pipe(
    Layer.provide(Migrator.layer(migrations, { onDrift: "fail" })),
    Layer.provideMerge(Module.layer(ConduitModule, { replace: [plainPasswords, ...replace] })),
    Layer.provideMerge(Database.layerMemory),
    Layer.provide(Cache.layerMemory),
    Layer.provideMerge(Logger.minimumLogLevel(LogLevel.Warning)),
  )

export const Conduit = conduitWith()
