import { describe, expect, it } from "@effect/vitest"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Option, Stream } from "effect"
import { faults } from "../src/faults/schedule.js"
import { errorsIn } from "../src/Outcome.js"
import { run } from "../src/run.js"

/** Repeats a fault on a flawed cache until an episode fails. */
const firstFailure = (variant: string, fault: string, lease = 400) =>
  run({
    script: new URL("broken.fixture.ts", import.meta.url),
    only: [faults.filter(({ name }) => name === fault)],
    ...{ variant, seed: 1, seconds: 150, lease, redisTimeout: 2000 },
  }).pipe(
    Stream.filter((outcome) => errorsIn(outcome).length > 0),
    Stream.runHead,
    Effect.map(Option.getOrThrow),
  )

describe.skipIf(!hasRedis)("a run", { timeout: 180_000 }, () => {
  it.live.each([
    ["deleteAfterWrite", "redis-slow"],
    ["withoutFillTokens", "redis-slow"],
    ["withoutAcknowledgements", "subscription-frozen"],
    ["withoutNotes", "node-killed-after-commit"],
  ])("catches a cache %s, with the fault %s", ([variant, fault]) =>
    Effect.map(firstFailure(variant, fault), ({ violations }) => {
      expect(new Set(violations.map(({ kind }) => kind))).toEqual(new Set(["stale read"]))
    }),
  )

  it.live("inflicts a fault even if starting took all of its time", () =>
    run({
      script: new URL("../src/node/main.ts", import.meta.url),
      only: [faults.filter(({ name }) => name === "redis-flushed")],
      ...{ seed: 1, seconds: 0.1, lease: 400, redisTimeout: 2000 },
    }).pipe(
      Stream.runCollect,
      Effect.map((outcomes) => expect([...outcomes].map(({ name }) => name)).toEqual(["start", "redis-flushed"])),
    ),
  )

  it.live("fails if the cache is never on", () =>
    Effect.map(firstFailure("off", "none", 40), (outcome) => {
      // It may have stale reads too: with no cache, reads go to the replica, and are as old as that is.
      expect(errorsIn(outcome)).toContain("the cache stayed off")
      expect(outcome.reads).toBeGreaterThan(0)
      expect(outcome.hits).toBe(0)
    }),
  )
})
