import { expect, layer } from "@effect/vitest"
import { App, Cors, HttpError, HttpResponse, Route } from "@varve/http"
import { Context, Effect, Layer, Logger, Schema } from "effect"
import type { Frame, Page } from "playwright-core"
import { listen } from "../support/hosts.js"
import { openPage } from "./chromium.js"

const site = App.make([
  Route.get("/", () =>
    Effect.succeed(HttpResponse.html(`<iframe sandbox="allow-scripts" srcdoc="sandboxed"></iframe>`)),
  ),
])

/** A browser, and two sites whose origins differ by their port. */
class World extends Context.Tag("World")<World, { page: Page; friend: string; stranger: string }>() {}

const urlOfSite = Effect.map(listen(site), ({ url }) => url)
const WorldLive = Layer.scoped(World, Effect.all({ page: openPage, friend: urlOfSite, stranger: urlOfSite })).pipe(
  Layer.provideMerge(Logger.remove(Logger.defaultLogger)),
)

/** What a script can learn from a call. */
const attempt = (frame: Frame, url: string, init: RequestInit) =>
  frame.evaluate(
    ([url, init]) =>
      fetch(url, init).then(
        async (response) => ({
          status: response.status,
          total: response.headers.get("x-total"),
          text: await response.text(),
        }),
        () => "blocked",
      ),
    [url, init] as const,
  )

/** Starts an API that allows the friend. `reached` lists the methods that got as far as its handler. */
const startApi = Effect.fnUntraced(function* (options: Partial<Cors.Options> = {}) {
  const { page, friend, stranger } = yield* World
  const reached: Array<string> = []
  const routes = [
    Route.all("/", ({ request }) => {
      reached.push(request.method)
      const init = { headers: { "x-total": "3" }, cookies: { seen: "yes" } }
      return Effect.succeed(HttpResponse.text(request.cookies["seen"] ?? "new", init))
    }),
    Route.get("/forbidden", () => HttpError.forbidden("No.")),
    Route.get("/broken", () => Effect.dieMessage("broken")),
    Route.post("/small", { body: Schema.String, limits: { bodyBytes: 4 } }, () => Effect.void),
  ]
  const { url } = yield* listen(App.make(routes).pipe(App.use(Cors.make({ origins: friend, ...options }))))
  yield* Effect.promise(() => page.context().clearCookies())
  const from =
    (origin: string, frame = 0) =>
    (path: string, init: RequestInit = {}) =>
      Effect.promise(() => page.goto(origin).then(() => attempt(page.frames()[frame]!, url + path, init)))
  return { reached, friend: from(friend), stranger: from(stranger), sandboxed: from(friend, 1) }
})

const put = { method: "PUT", headers: { "content-type": "application/json", authorization: "Bearer one" }, body: "{}" }

layer(WorldLive, { excludeTestServices: true, timeout: "2 minutes" })("in Chromium", (it) => {
  it.scoped("an allowed origin reads answers, with and without a preflight", () =>
    Effect.gen(function* () {
      const { friend, reached } = yield* startApi()
      expect([yield* friend("/"), yield* friend("/", put)]).toMatchObject([{ status: 200 }, { status: 200 }])
      expect(reached).toEqual(["GET", "PUT"])
    }),
  )

  it.scoped("another origin reads nothing, and what needs a preflight is never sent", () =>
    Effect.gen(function* () {
      const { stranger, reached } = yield* startApi()
      expect([yield* stranger("/"), yield* stranger("/", put)]).toEqual(["blocked", "blocked"])
      expect(reached).toEqual(["GET"])
    }),
  )

  it.scoped("a method or a header that is not listed is never sent", () =>
    Effect.gen(function* () {
      const { friend, reached } = yield* startApi({ methods: ["DELETE"] })
      expect([yield* friend("/", put), yield* friend("/", { headers: { "x-other": "1" } })]).toEqual([
        "blocked",
        "blocked",
      ])
      expect(yield* friend("/", { method: "DELETE" })).toMatchObject({ status: 200 })
      expect(reached).toEqual(["DELETE"])
    }),
  )

  it.scoped("errors can be read", () =>
    Effect.gen(function* () {
      const { friend } = yield* startApi()
      const tooLarge = friend("/small", { ...put, method: "POST", body: '"far too long"' })
      const answers = yield* Effect.all([friend("/forbidden"), friend("/nowhere"), friend("/broken"), tooLarge])
      expect(answers).toMatchObject([403, 404, 500, 413].map((status) => ({ status })))
    }),
  )

  it.scoped("a header can be read only if it is exposed", () =>
    Effect.gen(function* () {
      expect(yield* (yield* startApi()).friend("/")).toMatchObject({ total: null })
      expect(yield* (yield* startApi({ exposedHeaders: ["X-Total"] })).friend("/")).toMatchObject({ total: "3" })
    }),
  )

  it.scoped("cookies travel only with credentials", () =>
    Effect.gen(function* () {
      const init = { credentials: "include" } as const
      expect(yield* (yield* startApi()).friend("/", init)).toBe("blocked")
      const { friend } = yield* startApi({ credentials: true })
      expect([yield* friend("/", init), yield* friend("/", init)]).toMatchObject([{ text: "new" }, { text: "yes" }])
    }),
  )

  it.scoped("* lets anyone in, and a sandboxed frame otherwise needs nullOrigin", () =>
    Effect.gen(function* () {
      expect(yield* (yield* startApi({ origins: "*" })).stranger("/", put)).toMatchObject({ status: 200 })
      expect(yield* (yield* startApi({ origins: /.*/ })).sandboxed("/")).toBe("blocked")
      expect(yield* (yield* startApi({ nullOrigin: true })).sandboxed("/")).toMatchObject({ status: 200 })
    }),
  )
})
