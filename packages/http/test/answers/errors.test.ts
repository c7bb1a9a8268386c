import { expect, it } from "@effect/vitest"
import { ErrorStatus } from "@varve/core"
import { App, HttpError, HttpResponse, type Problem, RequestId, Route } from "@varve/http"
import { Data, Effect, Schema } from "effect"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

class SoldOut extends Data.TaggedError("SoldOut")<{ readonly supplier: string }> {
  readonly [ErrorStatus.key] = 409
  override readonly message = "None are left."
}

class TooMany extends Schema.TaggedError<TooMany>()("TooMany", { most: Schema.BigInt }) {}

class Quiet extends Schema.TaggedError<Quiet>()("Quiet", { supplier: Schema.String }) {
  readonly [ErrorStatus.key] = 410
}

class Upstream extends Data.TaggedError("Upstream")<{ readonly status: number; readonly message: string }> {}

const secret = "a secret"

const routes = [
  Route.get("/tagged", () => new SoldOut({ supplier: secret })),
  Route.get("/quiet", () => new Quiet({ supplier: secret })),
  Route.get("/declared", { errors: [{ status: 422, error: TooMany }] }, () => new TooMany({ most: 3n })),
  Route.get("/adHoc", () =>
    HttpError.make(429, "Slow down.", {
      headers: { "retry-after": "5" },
      extensions: { quota: 10, status: 200 },
      cause: secret,
    }),
  ),
  Route.post("/input", { body: { user: Schema.Struct({ name: Schema.String }) } }, () => Effect.void),
  Route.get("/unexpected/failure", () => new Upstream({ status: 401, message: secret })),
  Route.get("/unexpected/defect", () => Effect.die(HttpError.notFound(secret))),
  Route.get("/unexpected/throw", () => {
    throw new Error(secret)
  }),
  Route.get("/unexpected/promise", (async () => secret) as never as () => Effect.Effect<void>),
  Route.get("/unexpected/interruption", () => Effect.interrupt),
  Route.get("/logs", () => Effect.log("inside")),
]

onEveryHost((serve) => {
  it.scopedLive("reports an error that has a status as problem details, and sends only its message", () =>
    Effect.gen(function* () {
      const client = yield* serve(App.make(routes))
      const tagged = yield* client.get("/tagged")
      expect(tagged).toMatchObject({ status: 409, headers: { "content-type": "application/problem+json" } })
      expect(tagged.body).toEqual({
        type: "about:blank",
        title: "Conflict",
        status: 409,
        detail: "None are left.",
        code: "SoldOut",
      })
      expect((yield* client.get("/quiet")).body).toEqual({
        type: "about:blank",
        title: "Gone",
        status: 410,
        detail: "Gone",
        code: "Quiet",
      })
      expect((yield* client.get("/declared")).body).toMatchObject({ status: 422, code: "TooMany", most: "3" })
      const adHoc = yield* client.get("/adHoc")
      expect(adHoc.headers["retry-after"]).toBe("5")
      expect(adHoc.body).toEqual({
        type: "about:blank",
        title: "Too Many Requests",
        status: 429,
        detail: "Slow down.",
        quota: 10,
      })
    }),
  )

  it.scopedLive("answers anything unexpected with a 500 and an id, under which it logs the cause", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const client = yield* serve(App.make(routes))
      const causes = {
        failure: secret,
        defect: secret,
        throw: secret,
        promise: "must return an Effect",
        interruption: "interrupted",
      }
      for (const [kind, cause] of Object.entries(causes)) {
        const { body, headers } = yield* client.get(`/unexpected/${kind}?token=1`)
        const requestId = headers["x-request-id"]
        expect(requestId).toMatch(/^[\da-f-]{36}$/)
        expect(body).toEqual({
          type: "about:blank",
          title: "Internal Server Error",
          status: 500,
          detail: "Something went wrong on the server.",
          requestId,
        })
        expect(logs.filter(({ annotations }) => annotations.requestId === requestId)).toMatchObject([
          { level: "ERROR", message: `GET /unexpected/${kind} failed`, cause: expect.stringContaining(cause) },
        ])
      }
    }),
  )

  it.scopedLive("lets an app replace the format, status and all", () =>
    Effect.gen(function* () {
      const formatError: Problem.Format = ({ issues, status, detail }) =>
        issues.length === 0
          ? HttpResponse.text(detail, { status })
          : HttpResponse.json(Object.fromEntries(issues.map(({ path, message }) => [path.at(-1), [message]])), {
              status: 422,
            })
      const client = yield* serve(App.make(routes, { formatError }))
      expect(yield* client.post("/input", { json: { user: {} } })).toMatchObject({
        status: 422,
        body: { name: ["is missing"] },
      })
      expect(yield* client.get("/input")).toMatchObject({
        status: 405,
        headers: { allow: "POST, OPTIONS" },
        text: expect.stringMatching(/^\/input does not/),
      })
    }),
  )

  it.scopedLive("falls back to a plain 500 if the format itself is broken", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const client = yield* serve(App.make(routes, { formatError: () => HttpResponse.empty({ status: 0 }) }))
      expect((yield* client.get("/tagged")).body).toMatchObject({ status: 500 })
      expect(logs.at(-1)?.cause).toMatch(/None are left[^]*not 0/)
    }),
  )

  it.scopedLive("gives each request an id for its answer and its logs, and keeps a sound one that it was sent", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const client = yield* serve(App.make(routes).pipe(App.use(RequestId.make())))
      const idOf = (path: string, sent?: string) =>
        Effect.map(
          client.get(path, { headers: sent ? { "x-request-id": sent } : {} }),
          ({ headers }) => headers["x-request-id"],
        )
      const id = yield* idOf("/logs")
      expect(logs.at(-1)).toMatchObject({ message: "inside", annotations: { requestId: id } })
      expect(yield* idOf("/none")).toSatisfy((other: string) => other.length === 36 && other !== id)
      expect(yield* idOf("/logs", "edge-1")).toBe("edge-1")
      expect(yield* idOf("/logs", 'a" admin=true')).toMatch(/^[\da-f-]{36}$/)
    }),
  )
})
