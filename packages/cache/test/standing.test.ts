import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import type { Fence } from "@varve/cache/plumbing/Fence"
import * as Realms from "@varve/cache/plumbing/Realms"
import { eventually } from "@varve/test-support/eventually"
import { Effect, Metric } from "effect"
import { randomUUID } from "node:crypto"

it.scopedLive("metrics say whether a node is trusted or suspended, and count its raises of the fence", () =>
  Effect.gen(function* () {
    const label = randomUUID()
    const state = { epoch: "1", owner: undefined as string | undefined, isSuspended: false, tookOver: false }
    const fence: Fence = {
      id: label,
      read: Effect.succeed(state),
      hold: ({ owner }) => Effect.sync(() => Object.assign(state, { owner: state.owner ?? owner })),
      release: () => Effect.void,
      raise: () => Effect.succeed(0),
    }
    const realm = yield* Realms.of(yield* Cache.Cache).open({ label, fence })
    const shown = Effect.map(Metric.snapshot, (pairs) =>
      Object.fromEntries(
        pairs
          .filter(({ metricKey }) => metricKey.tags.some(({ value }) => value === label))
          .map(({ metricKey, metricState }) => [
            metricKey.name.replace("varve_cache_", ""),
            Reflect.get(metricState, "value") ?? Reflect.get(metricState, "count"),
          ]),
      ),
    )
    const becomes = (trusted: number, suspended: number) =>
      eventually(shown, (now) => now["trusted"] === trusted && now["suspended"] === suspended)

    expect(yield* becomes(1, 0)).toHaveProperty("fence_raises_total", 0)
    state.isSuspended = true
    yield* becomes(0, 1)
    Object.assign(state, { isSuspended: false, owner: "another" })
    yield* becomes(0, 0)
    yield* realm.write({ keys: [], tags: ["tag"] })
    expect(yield* shown).toHaveProperty("fence_raises_total", 1)
  }).pipe(Effect.provide(Cache.layerMemoryWith({ lease: "100 millis" }))),
)
