import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"

const startService = Effect.gen(function* () {
  const database = yield* freshDatabase
  const env = { DATABASE_URL: database, HOST: "127.0.0.1", PORT: "0" }
  const service = yield* startScript(new URL("../src/main.ts", import.meta.url), { env })
  const [, origin] = yield* service.waitFor(/Listening on (http:\/\/127\.0\.0\.1:\d+)/)
  return { database, client: TestClient.fromFetch(fetch, origin) }
})

const as = (tenant: string, json?: unknown) => ({ headers: { "x-tenant": tenant }, json })

it.scopedLive("each tenant has its own notes, and can neither see nor delete another's", () =>
  Effect.gen(function* () {
    const { client } = yield* startService
    expect((yield* client.post("/tenants", { json: { id: "globex" } })).status).toBe(201)

    const plan = yield* client.post("/notes", as("acme", { title: "Plan", tenantId: "globex" }))
    const path = `/notes/${(plan.body as { id: number }).id}`
    expect((yield* client.get(path, as("acme"))).body).toMatchObject({ title: "Plan" })
    expect((yield* client.get(path, as("globex"))).status).toBe(404)
    yield* client.delete(path, as("globex"))
    expect((yield* client.get("/notes", as("acme"))).body).toMatchObject([{ title: "Welcome" }, { title: "Plan" }])
    expect((yield* client.get("/notes", as("globex"))).body).toMatchObject([{ title: "Welcome" }])

    expect((yield* client.post("/notes", as("acme", { title: "Plan" }))).status).toBe(409)
    expect((yield* client.post("/notes", as("globex", { title: "Plan" }))).status).toBe(201)
    expect((yield* client.post("/notes", as("globex", { title: "x".repeat(81) }))).status).toBe(400)
  }),
)

it.scopedLive("an unknown tenant, a taken name and a bad name are refused, and create nothing", () =>
  Effect.gen(function* () {
    const { client, database } = yield* startService
    expect((yield* client.post("/notes", as("nobody", { title: "Hello" }))).status).toBe(404)
    expect((yield* client.get("/notes")).status).toBe(400)
    expect((yield* client.post("/tenants", { json: { id: "acme" } })).status).toBe(409)
    expect((yield* client.post("/tenants", { json: { id: "a b" } })).status).toBe(422)
    expect(yield* query(database, "select id from _varve.tenants")).toEqual([{ id: "acme" }])
    expect(yield* query(database, "select title from notes")).toEqual([{ title: "Welcome" }])
  }),
)
