import { expect, it } from "@effect/vitest"
import { Adapter, App, OpenApi, Route, TestClient } from "@varve/http"
import cors from "cors"
import { Effect } from "effect"
import { rateLimit } from "express-rate-limit"
import helmet from "helmet"
import type { ServerResponse } from "node:http"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { appWith } from "./app.js"

const origin = "https://app.example.com"

onEveryHost((serve) => {
  it.scopedLive("helmet and cors set their headers, errors included, and the handler's own win or merge", () =>
    Effect.gen(function* () {
      yield* captureLogs
      const client = yield* serve(
        appWith(Adapter.fromExpress(helmet()), Adapter.fromExpress(cors({ origin: [origin] }))),
      )
      const set = { "x-content-type-options": "nosniff", "access-control-allow-origin": origin }
      for (const path of ["/", "/stream", "/nowhere"]) {
        expect((yield* client.get(path, { headers: { origin } })).headers).toMatchObject({
          ...set,
          "x-frame-options": "SAMEORIGIN",
        })
      }
      const own = yield* client.get("/own", { headers: { origin } })
      expect(own.headers).toMatchObject({ ...set, "x-frame-options": "DENY", vary: "Origin, Accept" })
      const preflight = yield* client.options("/", { headers: { origin, "access-control-request-method": "PUT" } })
      expect(preflight).toMatchObject({
        status: 204,
        headers: { ...set, "access-control-allow-methods": expect.stringContaining("PUT") },
      })
    }),
  )
})

it.scoped(
  "express-rate-limit counts each client, by the address that a trusted proxy gives, and has no complaint",
  () =>
    Effect.gen(function* () {
      const complaints: Array<unknown> = []
      const complain = (error: unknown) => void complaints.push(error)
      const logger = { error: complain, warn: complain }
      const limiter = Adapter.fromExpress(
        rateLimit({ limit: 2, windowMs: 3_600_000, standardHeaders: "draft-6", logger }),
      )
      const client = yield* TestClient.make(appWith(limiter), { trustProxy: ["loopback"] })
      const from = (address: string) => client.get("/", { headers: { "x-forwarded-for": address } })
      const responses = yield* Effect.forEach(["192.0.2.1", "192.0.2.1", "192.0.2.1", "192.0.2.2"], from)
      expect(responses).toMatchObject([
        { status: 200, headers: { "ratelimit-remaining": "1" } },
        { status: 200, headers: { "ratelimit-remaining": "0" } },
        {
          status: 429,
          text: expect.stringContaining("Too many requests"),
          headers: { "retry-after": expect.any(String) },
        },
        { status: 200 },
      ])
      expect(complaints).toEqual([])
    }),
)

it.scoped("express-rate-limit learns how a request ended, and can answer in JSON", () =>
  Effect.gen(function* () {
    const limiter = rateLimit({
      limit: 1,
      windowMs: 3_600_000,
      skipSuccessfulRequests: true,
      message: { slow: "down" },
    })
    const client = yield* TestClient.make(appWith(Adapter.fromExpress(limiter)))
    const responses = yield* Effect.forEach(["/", "/stream", "/", "/conflict", "/"], (path) => client.get(path))
    expect(responses.map(({ status }) => status)).toEqual([200, 200, 200, 409, 429])
    expect(responses.at(-1)!.body).toEqual({ slow: "down" })
  }),
)

it.scoped("the docs page keeps its own policy behind helmet", () =>
  Effect.gen(function* () {
    const client = yield* TestClient.make(OpenApi.serve(appWith(Adapter.fromExpress(helmet())), { title: "Test" }))
    expect((yield* client.get("/docs")).headers["content-security-policy"]).toMatch(
      /^default-src 'none'; script-src 'sha256-/,
    )
  }),
)

it.scoped("an error with a client's status keeps it, and the headers that were set before", () =>
  Effect.gen(function* () {
    const refuse = Adapter.fromExpress((_, response: ServerResponse) => {
      response.setHeader("www-authenticate", "Basic")
      throw Object.assign(new Error("Sign in."), { statusCode: 401 })
    })
    const response = yield* (yield* TestClient.make(appWith(refuse))).get("/")
    expect(response).toMatchObject({
      status: 401,
      body: { detail: "Sign in." },
      headers: { "www-authenticate": "Basic" },
    })
  }),
)

it.scoped("middleware shares one req, which a handler can extract", () =>
  Effect.gen(function* () {
    const add = (letter: string) =>
      Adapter.fromExpress((request: { user?: string }, _, next) => {
        request.user = (request.user ?? "") + letter
        next()
      })
    const route = Route.get("/", { extract: { req: Adapter.expressRequest } }, ({ req }) => Effect.succeed(req["user"]))
    const client = yield* TestClient.make(App.make([route]).pipe(App.use(add("a")), App.use(add("b"))))
    expect([(yield* client.get("/")).body, (yield* client.get("/")).body]).toEqual(["ab", "ab"])
  }),
)

it.scoped("middleware that wraps end can change a whole body, and cookies add up", () =>
  Effect.gen(function* () {
    const shout = Adapter.fromExpress((_, response: ServerResponse, next) => {
      const end = response.end.bind(response)
      Object.assign(response, { end: (body: string) => setImmediate(() => end(body.toUpperCase())) })
      response.setHeader("set-cookie", "session=1")
      next()
    })
    const { text, cookies } = yield* (yield* TestClient.make(appWith(shout))).get("/own")
    expect([text, cookies.map((line) => line.split(";")[0])]).toEqual(["OWN", ["session=1", "a=1", "b=2"]])
  }),
)

it.scoped.each([
  ["sendStatus", [403], { status: 403, text: "Forbidden" }],
  ["redirect", ["/é"], { status: 302, headers: { location: "/%C3%A9" } }],
  ["redirect", [301, "/a"], { status: 301, headers: { location: "/a" } }],
  ["send", [Buffer.from("a")], { text: "a", headers: { "content-type": "application/octet-stream" } }],
  ["json", [null], { body: null }],
] as const)("Express's res.%s answers, case %#", ([method, args, expected]) =>
  Effect.gen(function* () {
    const answer = Adapter.fromExpress((_, response: Record<string, (...args: ReadonlyArray<unknown>) => void>) =>
      response[method]!(...args),
    )
    expect(yield* (yield* TestClient.make(appWith(answer))).get("/")).toMatchObject(expected)
  }),
)
