import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { query, startPostgres, startReplica } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"

it.scopedLive("shows a comment to its author at once, and to others when the replica has it", () =>
  Effect.gen(function* () {
    const primary = yield* startPostgres()
    const replica = yield* startReplica(primary)
    const onReplica = (condition: string) =>
      eventually(query(replica.url, `select where ${condition}`), (rows) => rows.length > 0)
    const env = { PORT: "0", DATABASE_URL: primary.url, REPLICA_URL: replica.url }
    const child = yield* startScript(new URL("../src/main.ts", import.meta.url), { env })
    const [origin] = yield* child.waitFor(/http:\/\/127\.0\.0\.1:\d+/)
    const client = TestClient.fromFetch(fetch, origin)
    const listFor = (headers: Record<string, string>) =>
      Effect.map(client.get("/comments", { headers }), ({ body }) => body)

    yield* onReplica("to_regclass('comments') is not null")
    yield* query(replica.url, "select pg_wal_replay_pause()")
    yield* onReplica("pg_get_wal_replay_pause_state() = 'paused'")
    const ada = { "x-user": "ada" }
    const { body: comment } = yield* client.post("/comments", { json: { text: "Hello" }, headers: ada })

    yield* eventually(listFor({}), (list) => JSON.stringify(list) === "[]")
    expect(yield* listFor(ada)).toEqual([comment])
    expect((yield* client.get("/comments/count")).body).toEqual({ count: 1 })

    yield* query(replica.url, "select pg_wal_replay_resume()")
    yield* onReplica("exists (table comments)")
    expect(yield* listFor({})).toEqual([comment])
  }),
)
