import { expect, it } from "@effect/vitest"
import { freshDatabase } from "@varve/test-support/postgres"
import { Effect } from "effect"
import { startNode } from "../src/cluster/Node.js"

it.scopedLive.each([
  ["stops cleanly", 0, "../src/node/main.ts", "Serving"],
  ["fails while it stops", 1, "failsToStop.fixture.ts", "It could not let go."],
] as const)("a node that %s ends with %i", ([, code, script, words]) =>
  Effect.gen(function* () {
    const url = yield* freshDatabase
    const settings = { databaseUrl: url, replicaUrl: url, redisUrl: undefined, lease: 400, redisTimeout: 200 }
    const node = yield* startNode(new URL(script, import.meta.url), settings)
    yield* node.kill("SIGTERM")
    expect([yield* node.exited, node.output()]).toEqual([code, expect.stringContaining(words)])
  }),
)
