import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider } from "@varve/core"
import { Effect, Layer, Option } from "effect"
import { captureLogs, makeJournal, textTag } from "../harness.js"

const [A, B, Index] = [textTag("A"), textTag("B"), textTag("Index")]

it.effect("start-up does not wait for it, it reads as none until it is ready, and it can be awaited", () =>
  Effect.gen(function* () {
    const ready = yield* Effect.makeLatch()
    const App = Module.make("app", {
      services: [Provider.value(A, "built"), Provider.deferred(Provider.effect(Index, ready.whenOpen(A)))],
      exports: [Index],
    })
    const watch = Effect.flatMap(Lifetime.deferred(Index), (index) =>
      Effect.all([index.poll, Module.lookup("Index"), Effect.andThen(ready.open, index.await), index.poll]),
    )
    expect(yield* Effect.provide(watch, Module.layer(App))).toEqual([
      Option.none(),
      Option.none(),
      "built",
      Option.some("built"),
    ])
  }),
)

it.effect("if it fails, the app runs on, it reads as none, and the failure is logged once", () =>
  Effect.gen(function* () {
    const { logs, layer } = captureLogs()
    const App = Module.make("search", {
      services: [Provider.deferred(Provider.effect(Index, Effect.fail("no disk")))],
      exports: [Index],
    })
    const watch = Effect.flatMap(Lifetime.deferred(Index), (index) =>
      Effect.all([Effect.flip(index.await), index.poll]),
    )
    const seen = yield* watch.pipe(Effect.provide(Module.layer(App)), Effect.provide(layer))
    expect(seen).toMatchObject([{ _tag: "ServiceFailed", cause: "no disk" }, Option.none()])
    expect(logs).toMatchObject([
      {
        level: "ERROR",
        text: 'The deferred service "Index" failed to start.',
        module: "search",
        cause: { cause: "no disk" },
      },
    ])
  }),
)

it.effect("it stops in the order listed, however late it was ready", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const ready = yield* Effect.makeLatch()
    const App = Module.make("app", {
      services: [
        Provider.effect(A, resource("a")),
        Provider.deferred(Provider.effect(Index, ready.whenOpen(resource("index")))),
        Provider.effect(B, resource("b")),
      ],
      exports: [Index],
    })
    const wait = Effect.flatMap(Lifetime.deferred(Index), (index) => Effect.andThen(ready.open, index.await))
    yield* Effect.provide(wait, Module.layer(App))
    expect(entries).toEqual(["start a", "start b", "start index", "stop b", "stop index", "stop a"])
  }),
)

it.effect("an app that stops first interrupts it quietly", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const { logs, layer } = captureLogs()
    const began = yield* Effect.makeLatch()
    const endless = resource("index").pipe(Effect.andThen(began.open), Effect.andThen(Effect.never))
    const App = Module.make("app", { services: [Provider.deferred(Provider.effect(Index, endless))] })
    yield* began.await.pipe(Effect.provide(Module.layer(App)), Effect.provide(layer))
    expect(entries).toEqual(["start index", "stop index"])
    expect(logs).toEqual([])
  }),
)

it.effect("a class shares its dependencies with services that start later", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const pool = Layer.scoped(A, resource("pool"))
    class Search extends Effect.Service<Search>()("Search", {
      dependencies: [pool],
      effect: Effect.all({ pool: A }),
    }) {}
    const wait = Layer.effectDiscard(Effect.flatMap(Lifetime.deferred(Search), (search) => search.await))
    const App = Module.make("app", {
      services: [Provider.deferred(Search), wait, Layer.provide(Layer.effect(B, A), pool)],
    })
    yield* Effect.provide(Effect.void, Module.layer(App))
    expect(entries).toEqual(["start pool", "stop pool"])
  }),
)
