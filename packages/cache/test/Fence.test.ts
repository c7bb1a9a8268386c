import { expect, it, vi } from "@effect/vitest"
import { Cache } from "@varve/cache"
import type * as Fence from "@varve/cache/plumbing/Fence"
import { Effect, Exit, Logger, LogLevel } from "effect"
import { patient } from "./harness.js"

it.scopedLive(
  "a writer that isn't the owner waits out the owner's lease once, and not while its suspension lasts",
  () =>
    Effect.gen(function* () {
      const raisedAt: Array<number> = []
      const state = { epoch: "1", owner: "another cache", isSuspended: false, tookOver: false }
      const fence: Fence.Fence = {
        id: "data",
        read: Effect.succeed(state),
        hold: () => Effect.succeed(state),
        release: () => Effect.void,
        raise: () => Effect.sync(() => (raisedAt.push(performance.now()), 100)),
      }
      const realm = yield* (yield* Cache.Cache).open({ fence })
      const write = realm.write({ keys: ["a|1"], tags: [] })
      yield* write
      expect(performance.now()).toBeGreaterThanOrEqual(raisedAt[0]! + 100)
      expect(Effect.runSyncExit(write)).toEqual(Exit.void)
      expect([raisedAt.length, realm.isTrusted()]).toEqual([1, false])
    }).pipe(Effect.provide(Cache.layerMemoryWith(patient)), Logger.withMinimumLogLevel(LogLevel.Error)),
)

it.scopedLive("a suspension lasts two leases, and writers that wait for a slow fence share its next raise", () =>
  Effect.gen(function* () {
    const lengths: Array<number> = []
    const state = { epoch: "1", owner: "another cache", isSuspended: false, tookOver: false }
    const clock = vi.spyOn(performance, "now")
    yield* Effect.addFinalizer(() => Effect.sync(() => clock.mockRestore()))
    const fence: Fence.Fence = {
      id: "data",
      read: Effect.succeed(state),
      hold: () => Effect.succeed(state),
      release: () => Effect.void,
      // Each takes a whole lease by the clock, so none leaves an ample suspension.
      raise: (millis) =>
        Effect.map(Effect.sleep(10), () => {
          lengths.push(millis)
          clock.mockReturnValue(performance.now() + 120_000)
          return 0
        }),
    }
    const realm = yield* (yield* Cache.Cache).open({ fence })
    const writes = Array.from({ length: 8 }, () => realm.write({ keys: ["a|1"], tags: [] }))
    yield* Effect.all(writes, { concurrency: "unbounded" })
    expect(lengths[0]).toBe(240_000)
    expect(lengths.length).toBeLessThanOrEqual(2)
  }).pipe(Effect.provide(Cache.layerMemoryWith(patient)), Logger.withMinimumLogLevel(LogLevel.Error)),
)
