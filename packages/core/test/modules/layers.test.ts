/** Layers and classes that were written with no thought of modules. */
import { expect, it } from "@effect/vitest"
import { Aspect, Module, Provider } from "@varve/core"
import { Effect, FiberRef, Layer, Option } from "effect"
import { makeJournal, startAndStop, textTag } from "../harness.js"

const [A, B, C] = [textTag("A"), textTag("B"), textTag("C")]

class Prices extends Effect.Service<Prices>()("Prices", { sync: () => ({ unit: (): number => 3 }) }) {}
class Orders extends Effect.Service<Orders>()("Orders", {
  dependencies: [Prices.Default],
  effect: Effect.map(Prices, (prices) => ({ prices })),
}) {}

it.effect("a bare Layer may provide several services, of which only the exported are seen", () =>
  Effect.gen(function* () {
    const both = Layer.merge(Layer.succeed(A, "a"), Layer.succeed(B, "b"))
    const App = Module.make("app", { services: [both, Provider.effect(C, B)], exports: [A, C] })
    const seen = yield* Effect.provide(Effect.all([A, Effect.serviceOption(B), C]), Module.layer(App))
    expect(seen).toEqual(["a", Option.none(), "b"])
  }),
)

it.effect("a Layer that passes on what it was given is no duplicate", () =>
  Effect.gen(function* () {
    const App = Module.make("app", {
      services: [Provider.value(A, "a"), Layer.passthrough(Layer.effect(B, A))],
      exports: [B],
    })
    expect(yield* Effect.provide(B, Module.layer(App))).toBe("a")
  }),
)

it.effect("a Layer that is used inside and outside the modules is built once", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const pool = Layer.scoped(A, resource("pool"))
    const App = Module.make("app", { services: [Layer.provide(Layer.effect(B, A), pool)] })
    yield* startAndStop(Layer.merge(Module.layer(App), pool))
    expect(entries).toEqual(["start pool", "stop pool"])
  }),
)

it.effect("a Layer that sets a FiberRef does so for the app", () =>
  Effect.gen(function* () {
    const ref = FiberRef.unsafeMake("before")
    const App = Module.make("app", { services: [Layer.locallyScoped(ref, "after")] })
    expect(yield* Effect.provide(FiberRef.get(ref), Module.layer(App))).toBe("after")
  }),
)

it.effect("a class's dependencies need not be listed", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Orders], exports: [Orders] })
    expect((yield* Effect.provide(Orders, Module.layer(App))).prices.unit()).toBe(3)
  }),
)

it.effect.each([
  { how: "a class", listed: Prices },
  { how: "a Provider", listed: Provider.layer(Prices, Prices.Default) },
  { how: "a bare Layer", listed: Prices.Default },
])("a dependency that is listed as $how is the module's instance, wrapped or replaced", ({ listed }) =>
  Effect.gen(function* () {
    const Double = Aspect.make("double", { match: Prices, methods: { unit: ({ proceed }) => proceed() * 2 } })
    const App = Module.make("app", { services: [listed, Orders], exports: [Orders], aspects: [Double] })
    const replace = [Provider.value(Prices, Prices.make({ unit: () => 50 }))]
    expect((yield* Effect.provide(Orders, Module.layer(App))).prices.unit()).toBe(6)
    expect((yield* Effect.provide(Orders, Module.layer(App, { replace }))).prices.unit()).toBe(100)
  }),
)

it.effect("naming a private class in dependencies is no way around its privacy", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { imports: [Module.make("pricing", { services: [Prices] })], services: [Orders] })
    const error = yield* Effect.flip(startAndStop(Module.layer(App)))
    expect(error).toMatchObject({ _tag: "ServiceNotVisible", needs: "Prices", owner: "pricing" })
  }),
)

it.effect("Layers that each merge in one common Layer share its service, wrapped once", () =>
  Effect.gen(function* () {
    const Double = Aspect.make("double", { match: Prices, methods: { unit: ({ proceed }) => proceed() * 2 } })
    const One = Module.make("one", { services: [Layer.provideMerge(Layer.succeed(A, "a"), Prices.Default)] })
    const App = Module.make("app", {
      imports: [One],
      services: [Layer.provideMerge(Layer.succeed(B, "b"), Prices.Default)],
      exports: [Prices],
      aspects: [Double],
    })
    expect((yield* Effect.provide(Prices, Module.layer(App))).unit()).toBe(6)
  }),
)

it.effect("a Layer that annotates the log does so for the app, without its module's name", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Layer.scopedDiscard(Effect.annotateLogsScoped({ version: 1 }))] })
    expect([...(yield* Effect.provide(Effect.logAnnotations, Module.layer(App)))]).toEqual([["version", 1]])
  }),
)
