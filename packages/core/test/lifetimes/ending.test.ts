import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider } from "@varve/core"
import { Cause, type Context, Effect, Layer } from "effect"
import { makeJournal, textTag } from "../harness.js"

const [A, B] = [textTag("A"), textTag("B")]

it.effect("a finalizer can use the instances that are not yet released, and no others", () =>
  Effect.gen(function* () {
    const { entries, note } = makeJournal()
    const report = (name: string) =>
      Effect.addFinalizer(() =>
        Effect.flatMap(
          Effect.forEach(["A", "B"], (key) => Effect.isSuccess(Effect.provide(Module.lookup(key), context))),
          (usable) => note(`${name} ${usable}`),
        ),
      )
    const App = Module.make("app", {
      services: [
        Provider.perContext(Provider.effect(A, Effect.as(report("a"), "a"))),
        Provider.perContext(Provider.effect(B, Effect.zipLeft(Lifetime.current(A), report("b")))),
      ],
      exports: [A, B],
    })
    const context: Context.Context<Provider.PerContext<"B">> = yield* Layer.build(Module.layer(App))
    yield* Lifetime.current(B).pipe(Lifetime.withContext, Effect.provide(context))
    expect(entries).toEqual(["b true,false", "a false,false"])
  }).pipe(Effect.scoped),
)

it.effect("a constructor that dies beside an interrupted fiber is not taken for the end of the context", () =>
  Effect.gen(function* () {
    const make = Effect.zipLeft(Effect.never, Effect.andThen(Effect.yieldNow(), Effect.die("bug")), {
      concurrent: true,
    })
    const App = Module.make("app", { services: [Provider.perContext(Provider.effect(A, make))], exports: [A] })
    const use = Lifetime.current(A).pipe(Lifetime.withContext, Effect.provide(Module.layer(App)))
    expect([...Cause.defects(yield* Effect.flip(Effect.sandbox(use)))]).toEqual(["bug"])
  }),
)
