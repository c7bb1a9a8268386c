import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider } from "@varve/core"
import { Cause, Effect, Option } from "effect"
import { makeJournal, textTag } from "../harness.js"

const A = textTag("A")

const numbered = () => {
  const { entries, resource } = makeJournal()
  let count = 0
  const service = Provider.effect(
    A,
    Effect.suspend(() => resource(`#${count++}`)),
  )
  const App = Module.make("app", { services: [service, Provider.perContext(service)], exports: [A] })
  return { entries, layer: Module.layer(App) }
}

const around = Effect.map(Effect.all([Lifetime.nearest(A), Lifetime.above(A)]), (both) => both.map(Option.getOrNull))

it.effect("a look-up can ask for the app's instance, this context's, or a new one", () =>
  Effect.gen(function* () {
    const { fresh } = yield* Lifetime.perContext(A)
    const each = Effect.all([
      A,
      Lifetime.current(A),
      fresh,
      Lifetime.withContext(Lifetime.current(A)),
      Lifetime.current(A),
    ])
    expect(yield* each.pipe(Effect.scoped, Lifetime.withContext)).toEqual(["#0", "#1", "#2", "#3", "#1"])
  }).pipe(Effect.provide(numbered().layer)),
)

it.effect("nearest looks here and then upwards, above only upwards, and neither builds anything", () =>
  Effect.gen(function* () {
    expect(yield* around).toEqual([null, null])
    yield* Effect.gen(function* () {
      expect(yield* around).toEqual([null, null])
      yield* Lifetime.current(A)
      expect(yield* around).toEqual(["#1", null])
      yield* Effect.gen(function* () {
        expect(yield* around).toEqual(["#1", "#1"])
        yield* Lifetime.current(A)
        expect(yield* around).toEqual(["#2", "#1"])
      }).pipe(Lifetime.withContext, Lifetime.withContext)
    }).pipe(Lifetime.withContext)
  }).pipe(Effect.provide(numbered().layer)),
)

it.effect("the end of an inner context releases its instance alone", () =>
  Effect.gen(function* () {
    const { entries, layer } = numbered()
    const inner = Effect.map(Lifetime.withContext(Lifetime.current(A)), () => [...entries])
    const seen = yield* Effect.andThen(Lifetime.current(A), inner).pipe(Lifetime.withContext, Effect.provide(layer))
    expect(seen).toEqual(["start #0", "start #1", "start #2", "stop #2"])
  }),
)

it.effect.each([Lifetime.above(A), Lifetime.nearest(A)])(
  "a constructor may build on the instance above it: %#",
  (find) =>
    Effect.gen(function* () {
      const path = Effect.map(find, (parent) => `${Option.getOrElse(parent, () => "")}/step`)
      const App = Module.make("app", { services: [Provider.perContext(Provider.effect(A, path))], exports: [A] })
      const job = Effect.all([Lifetime.current(A), Lifetime.withContext(Lifetime.current(A))])
      expect(yield* job.pipe(Lifetime.withContext, Effect.provide(Module.layer(App)))).toEqual(["/step", "/step/step"])
    }),
)

it.effect("a constructor that asks for its own instance dies, and does not hang", () =>
  Effect.gen(function* () {
    const App = Module.make("app", {
      services: [Provider.perContext(Provider.effect(A, Lifetime.current(A)))],
      exports: [A],
    })
    const cause = yield* Lifetime.current(A).pipe(
      Lifetime.withContext,
      Effect.provide(Module.layer(App)),
      Effect.sandbox,
      Effect.flip,
    )
    expect(Cause.squash(cause)).toMatchObject({ _tag: "ServiceCycle", path: ["A", "A"] })
  }),
)
