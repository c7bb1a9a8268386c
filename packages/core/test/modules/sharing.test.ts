import { expect, it } from "@effect/vitest"
import { Module, Provider } from "@varve/core"
import { Context, Effect, Layer, Option } from "effect"
import { textTag } from "../harness.js"

const [A, B] = [textTag("A"), textTag("B")]

// Nested `it.layer` blocks build their Layers with one memo map, as this does.
it.scoped.each([
  ["real", "fake"],
  ["fake", "real"],
] as const)("a stand-in reaches its own app alone, when the same services are built beside it: %#", (order) =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Provider.value(A, "real"), Provider.effect(B, A)], exports: [B] })
    const apps = { real: Module.layer(App), fake: Module.layer(App, { replace: [Provider.value(A, "fake")] }) }
    const [memoMap, scope] = [yield* Layer.makeMemoMap, yield* Effect.scope]
    const built = yield* Effect.forEach(order, (name) => Layer.buildWithMemoMap(apps[name], memoMap, scope))
    expect(built.map(Context.get(B))).toEqual(order)
  }),
)

it.effect("a service that two modules list answers to the alias that the second gives it", () =>
  Effect.gen(function* () {
    const a = Provider.value(A, "a")
    const App = Module.make("app", {
      imports: [Module.make("first", { services: [a] })],
      services: [Provider.alias(a, "alpha")],
      exports: [A],
    })
    expect(yield* Effect.provide(Module.lookup("alpha"), Module.layer(App))).toEqual(Option.some("a"))
  }),
)
