import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider, Qualifier } from "@varve/core"
import { Effect, Layer, Option } from "effect"
import { makeJournal, startAndStop, textTag } from "../harness.js"

const [A, B, C] = [textTag("A"), textTag("B"), textTag("C")]

it.effect("a private service of an imported module is replaced, stays private, and is never built", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const Inner = Module.make("inner", {
      services: [Provider.effect(A, resource("real")), Provider.effect(B, A)],
      exports: [B],
    })
    const App = Module.make("app", { imports: [Inner], exports: [Inner] })
    const layer = Module.layer(App, { replace: [Provider.effect(A, resource("fake"))] })
    expect(yield* Effect.provide(Effect.all([B, Effect.serviceOption(A)]), layer)).toEqual(["fake", Option.none()])
    expect(entries).toEqual(["start fake", "stop fake"])
  }),
)

it.effect("a stand-in may use what the original could", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Provider.value(A, "a"), Provider.value(B, "b")], exports: [B] })
    expect(yield* Effect.provide(B, Module.layer(App, { replace: [Provider.effect(B, A)] }))).toBe("a")
  }),
)

it.effect("a stand-in keeps the original's lifetime", () =>
  Effect.gen(function* () {
    let count = 0
    const App = Module.make("app", { services: [Provider.perContext(Provider.value(A, "real"))], exports: [A] })
    const layer = Module.layer(App, {
      replace: [
        Provider.effect(
          A,
          Effect.sync(() => `fake ${++count}`),
        ),
      ],
    })
    const job = Lifetime.withContext(Lifetime.current(A))
    expect(yield* Effect.provide(Effect.all([job, job]), layer)).toEqual(["fake 1", "fake 2"])
  }),
)

it.effect("one service of a bare Layer is replaced, and the others stay", () =>
  Effect.gen(function* () {
    const both = Layer.merge(Layer.succeed(A, "a"), Layer.succeed(B, "b"))
    const App = Module.make("app", { services: [both, Provider.effect(C, A)], exports: [B, C] })
    const layer = Module.layer(App, { replace: [Provider.value(A, "fake")] })
    expect(yield* Effect.provide(Effect.all([B, C]), layer)).toEqual(["b", "fake"])
  }),
)

it.effect("one qualified implementation is replaced, and the others stay", () =>
  Effect.gen(function* () {
    const Letters = Qualifier.open(A)
    const services = [Qualifier.implement(Letters, { x: Layer.succeed(A, "x"), y: Layer.succeed(A, "y") })] as const
    const layer = Module.layer(Module.make("app", { services, exports: [A] }), {
      replace: [Qualifier.implement(Letters, { y: Layer.succeed(A, "fake") })],
    })
    const letters = yield* Effect.provide(Letters, layer)
    expect(yield* Effect.all([letters.get("x"), letters.get("y")])).toEqual(["x", "fake"])
  }),
)

it.effect.each([Provider.value(A, "a"), Layer.succeed(A, "a")])("replacing what no module has fails: %#", (listed) =>
  Effect.gen(function* () {
    const layer = Module.layer(Module.make("app", { services: [listed] }), { replace: [Provider.value(B, "b")] })
    expect(yield* Effect.flip(startAndStop(layer))).toMatchObject({ _tag: "UnknownReplacement", service: "B" })
  }),
)
