import { expect, it } from "@effect/vitest"
import { eventually } from "@varve/test-support/eventually"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"
import { existsSync, readdirSync } from "node:fs"

it.scopedLive("each layerMemory is a new database on one server, which goes when its process is killed", () =>
  Effect.gen(function* () {
    const app = yield* startScript(new URL("throwaway.fixture.ts", import.meta.url), {
      env: { VARVE_TEST_DATABASE_URL: undefined },
    })
    const [first, second] = JSON.parse((yield* app.waitFor(/^\[\{.*\]$/m))[0])
    expect(second).toEqual({ socket: first.socket, databases: 1 })

    const leftOvers = () => [
      ...readdirSync("/tmp").filter((name) => name.startsWith(`varve-memory-${app.pid}-`)),
      ...[first.socket].filter(existsSync),
    ]
    expect(leftOvers()).toHaveLength(2)
    yield* app.kill("SIGKILL")
    yield* eventually(Effect.sync(leftOvers), (left) => left.length === 0)
  }),
)
