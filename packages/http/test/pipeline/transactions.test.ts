import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { App, HttpError, HttpResponse, Middleware, RequestId, Route, TestClient } from "@varve/http"
import { Database, Model, Table, Transaction } from "@varve/sql"
import { eventually } from "@varve/test-support/eventually"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { Effect, Fiber, Layer, Schema } from "effect"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

const unmanaged = { tenantId: false, deleted: false, createdAt: false, updatedAt: false } as const
const Notes = Model.make(Table.make("notes", { text: Schema.String }, unmanaged))

const notebook = Effect.gen(function* () {
  const url = yield* freshDatabase
  yield* query(url, "create table notes (id serial primary key, text text not null)")
  return { url, database: yield* Layer.build(Layer.provide(Database.layer({ url }), Cache.layerNone)) }
})

it.scopedLive("a request's transaction rolls back if its client leaves or its handler fails", () =>
  Effect.gen(function* () {
    const { url, database } = yield* notebook
    const written = yield* Effect.makeLatch()
    const routes = [
      Route.post("/", { body: Schema.String }, function* ({ body }) {
        yield* Notes.insert({ text: body })
        if (body === "leaves") yield* Effect.zipRight(written.open, Effect.never)
        if (body === "fails") yield* HttpError.conflict("No.")
      }),
      Route.get("/missing", () => Notes.getOrFail({ id: 0 })),
    ]
    const InTransaction = Middleware.around((_, rest) => Transaction.run(rest))
    const app = App.make(routes).pipe(App.use(InTransaction), App.use(RequestId.make()))
    const server = yield* Effect.provide(listen(app, { limits: { handlerTimeout: Infinity } }), database)
    const client = TestClient.fromFetch(fetch, server.url)

    const leaving = yield* Effect.fork(client.post("/", { json: "leaves" }))
    yield* written.await
    yield* Fiber.interrupt(leaving)
    const writers = "select 1 from pg_stat_activity where datname = current_database() and backend_xid is not null"
    yield* eventually(query(url, writers), (rows) => rows.length === 0)

    expect((yield* client.post("/", { json: "fails" })).status).toBe(409)
    expect((yield* client.post("/", { json: "stays" })).status).toBe(204)
    expect((yield* client.get("/missing")).status).toBe(404)
    expect(yield* query(url, "select text from notes")).toEqual([{ text: "stays" }])
  }),
)

const write = Route.post("/", { body: Schema.String }, function* ({ body }) {
  yield* Notes.insert({ text: body })
  if (body === "fails") yield* HttpError.conflict("No.")
  if (body === "dies") yield* Effect.dieMessage("broken")
})

const ErrorPage = Middleware.make((_, next) =>
  Effect.map(next, ({ status }) => HttpResponse.html("A page", { status })),
)

it.scopedLive.each([
  ["`make` began the transaction", write.pipe(Route.use(Middleware.make((_, next) => Transaction.run(next))))],
  [
    "`make` replaced the error's answer",
    write.pipe(Route.use(Middleware.around((_, rest) => Transaction.run(rest))), Route.use(ErrorPage)),
  ],
] as const)("a failed handler is rolled back, and logged once, though %s", ([, route]) =>
  Effect.gen(function* () {
    const { url, database } = yield* notebook
    const logs = yield* captureLogs
    const client = yield* Effect.provide(TestClient.make(App.make([route])), database)
    const responses = yield* Effect.forEach(["fails", "dies", "stays"], (json) => client.post("/", { json }))
    expect(responses.map(({ status }) => status)).toEqual([409, 500, 204])
    expect(yield* query(url, "select text from notes")).toEqual([{ text: "stays" }])
    expect(logs).toMatchObject([{ level: "ERROR", cause: expect.stringContaining("broken") }])
  }),
)
