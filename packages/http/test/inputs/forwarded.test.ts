import { expect, it } from "@effect/vitest"
import { App, Route, TestClient } from "@varve/http"
import { Effect } from "effect"
import { listen } from "../support/hosts.js"

const app = App.make([
  Route.get("/", ({ request }) => Effect.succeed([request.clientAddress, request.protocol, request.host])),
])

const headers = {
  "x-forwarded-for": "198.51.100.1, 203.0.113.7, 10.0.0.2",
  "x-forwarded-proto": "https",
  "x-forwarded-host": "forged.example, shop.example",
}

it.scoped.each<[App.ServeOptions, Array<string>]>([
  [{}, ["127.0.0.1", "http", "localhost"]],
  [{ trustProxy: ["10.0.0.0/8"] }, ["127.0.0.1", "http", "localhost"]],
  [{ trustProxy: ["loopback"] }, ["10.0.0.2", "https", "shop.example"]],
  [{ trustProxy: ["loopback", "10.0.0.0/8"] }, ["203.0.113.7", "https", "shop.example"]],
  [{ trustProxy: 0 }, ["127.0.0.1", "http", "localhost"]],
  [{ trustProxy: 2 }, ["203.0.113.7", "https", "shop.example"]],
])("forwarded headers count only as far as proxies are trusted: %j", ([options, expected]) =>
  Effect.gen(function* () {
    expect((yield* (yield* TestClient.make(app, options)).get("/", { headers })).body).toEqual(expected)
  }),
)

it.scopedLive("the server takes the sender from the socket", () =>
  Effect.gen(function* () {
    const { url, port } = yield* listen(app, { trustProxy: ["loopback"] })
    const client = TestClient.fromFetch(fetch, url)
    expect((yield* client.get("/")).body).toEqual(["127.0.0.1", "http", `127.0.0.1:${port}`])
    expect((yield* client.get("/", { headers })).body).toEqual(["10.0.0.2", "https", "shop.example"])
  }),
)

it.scoped("a fetch handler that is not told the sender trusts nobody", () =>
  Effect.gen(function* () {
    const client = TestClient.fromFetch(yield* App.toFetch(app, { trustProxy: 1 }), "https://own.example")
    expect((yield* client.get("/", { headers })).body).toEqual([null, "https", "own.example"])
  }),
)
