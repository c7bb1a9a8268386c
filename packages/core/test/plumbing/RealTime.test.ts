import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { vi } from "vitest"
import * as RealTime from "../../src/plumbing/RealTime.js"

it.effect("a pause ends though the TestClock stands still, and never early", () =>
  Effect.gen(function* () {
    const time = performance.now() + 5
    yield* RealTime.pauseUntil(time)
    expect(performance.now()).toBeGreaterThanOrEqual(time)
  }),
)

it("a time that is past, or further off than a timer can wait, gets a delay that Node takes", () => {
  const timers = vi.spyOn(globalThis, "setTimeout")
  for (const time of [0, performance.now() + 2 ** 32, Infinity]) RealTime.at(time, () => {})()
  const delays = timers.mock.calls.map(([, delay]) => delay)
  timers.mockRestore()
  expect(delays).toEqual([1, 2 ** 31 - 1, 2 ** 31 - 1])
})

it("a duration becomes a whole number of milliseconds that a timer can wait", () => {
  expect([RealTime.toDelay("1500 micros"), RealTime.toDelay(Infinity)]).toEqual([2, 2 ** 31 - 1])
})
