/** A pattern such as `/^shop\//` also matches the plain values that an app provides. */
import { expect, it } from "@effect/vitest"
import { Aspect, Module, Provider } from "@varve/core"
import { Context, Effect, Redacted } from "effect"
import { inspect } from "node:util"

const Everything = Aspect.make("everything", { match: /./, everyEffect: (effect) => effect })

const matched = <S>(value: S) => {
  const Value = Context.GenericTag<"Value", S>("Value")
  const App = Module.make("app", { services: [Provider.value(Value, value)], exports: [Value], aspects: [Everything] })
  return Effect.provide(Value, Module.layer(App))
}

it.effect("a secret can still be read", () =>
  Effect.map(matched(Redacted.make("key")), (secret) => expect(Redacted.value(secret)).toBe("key")),
)

it.effect("bytes are still bytes", () =>
  Effect.map(matched(Uint8Array.of(65)), (bytes) => expect(new TextDecoder().decode(bytes)).toBe("A")),
)

it.effect.each([{ list: [1, 2] }, { list: Object.freeze([1, 2]) }])("an array is still an array: %#", ({ list }) =>
  Effect.map(matched(list), (seen) => {
    expect(JSON.stringify(seen)).toBe("[1,2]")
    expect(Object.keys(seen)).toEqual(["0", "1"])
  }),
)

it.effect("a class can still be constructed", () =>
  Effect.map(matched(Map), (Seen) => expect(new Seen([[1, 2]]).get(1)).toBe(2)),
)

it.effect("an object prints as itself", () =>
  Effect.map(matched({ unit: 3 }), (seen) => expect(inspect(seen)).toBe("{ unit: 3 }")),
)
