import { expect, it } from "@effect/vitest"
import * as Tracing from "@varve/core/plumbing/Tracing"
import { recordSpans } from "@varve/test-support/spans"
import { Data, Effect, Exit, Fiber, Option } from "effect"
import { inspect } from "node:util"

const isOn = Effect.withFiberRuntime((fiber) => Effect.succeed(Tracing.isOn(fiber)))

class Refused extends Data.TaggedError("Refused") {}

it.effect("is on only where a tracer is provided and enabled", () =>
  Effect.gen(function* () {
    const { layer } = recordSpans()
    expect(yield* isOn).toBe(false)
    expect(yield* Effect.provide(isOn, layer)).toBe(true)
    expect(yield* isOn.pipe(Effect.withTracerEnabled(false), Effect.provide(layer))).toBe(false)
  }),
)

it.effect("nests spans, and keeps results out of them", () =>
  Effect.gen(function* () {
    const { spans, layer } = recordSpans()
    const work = Tracing.inSpan("outer", {}, () => Tracing.inSpan("inner", {}, () => Effect.succeed("hunter2")))
    expect(yield* Effect.provide(work, layer)).toBe("hunter2")
    expect(spans.map(({ name, status }) => [name, status._tag])).toEqual([
      ["outer", "Ended"],
      ["inner", "Ended"],
    ])
    expect(Option.getOrThrow(spans[1].parent)).toBe(spans[0])
    expect(inspect(spans, { depth: 10 })).not.toContain("hunter2")
  }),
)

it.effect.each([
  { failure: Effect.fail(new Refused({ message: "hunter2" })), type: "Refused" },
  { failure: Effect.die(new TypeError("hunter2")), type: "TypeError" },
  { failure: Effect.fail("hunter2"), type: "_OTHER" },
])("tells a span that it failed with $type, and no more", ({ failure, type }) =>
  Effect.gen(function* () {
    const { spans, layer } = recordSpans()
    const exit = yield* Tracing.inSpan("work", {}, () => failure).pipe(Effect.provide(layer), Effect.exit)
    expect(inspect(exit, { depth: 10 })).toContain("hunter2")
    expect(spans[0].attributes.get("error.type")).toBe(type)
    expect(Exit.isFailure(spans[0].status.exit)).toBe(true)
    expect(inspect(spans, { depth: 10 })).not.toContain("hunter2")
  }),
)

it.effect("ends the span of interrupted work without an error", () =>
  Effect.gen(function* () {
    const { spans, layer } = recordSpans()
    const begun = yield* Effect.makeLatch()
    const work = Tracing.inSpan("work", {}, () => Effect.zipRight(begun.open, Effect.never))
    const fiber = yield* Effect.fork(Effect.provide(work, layer))
    yield* Effect.zipRight(begun.await, Fiber.interrupt(fiber))
    expect(Exit.isInterrupted(spans[0].status.exit)).toBe(true)
    expect(spans[0].attributes.has("error.type")).toBe(false)
  }),
)
