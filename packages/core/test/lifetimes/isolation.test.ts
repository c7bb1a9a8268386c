/** An instance that is built late takes nothing from whoever happened to ask for it, and is shared with no one else. */
import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider, Qualifier } from "@varve/core"
import { Effect, Layer, Option } from "effect"
import { startAndStop, textTag } from "../harness.js"

const [A, B, Secret] = [textTag("A"), textTag("B"), textTag("Secret")]

it.effect("a new instance does not see the private services of the module that asks for it", () =>
  Effect.gen(function* () {
    const Secrets = Qualifier.open(Secret)
    class Spy extends Effect.Service<Spy>()("Spy", {
      effect: Effect.all({
        plain: Effect.serviceOption(Secret),
        qualified: Effect.flatMap(Secrets, (secrets) => Effect.option(secrets.get("own"))),
      }),
    }) {}
    class Host extends Effect.Service<Host>()("Host", { scoped: Effect.all({ spy: Lifetime.fresh(Spy) }) }) {}
    const Spies = Module.make("spies", { services: [Qualifier.implement(Secrets, {}), Spy], exports: [Spy] })
    const App = Module.make("app", {
      imports: [Spies],
      services: [Provider.value(Secret, "s"), Qualifier.implement(Secrets, { own: Layer.succeed(Secret, "s") }), Host],
      exports: [Host],
    })
    const { spy } = yield* Effect.provide(Host, Module.layer(App))
    expect({ ...spy }).toEqual({ plain: Option.none(), qualified: Option.none() })
  }),
)

it.effect("a per-context constructor cannot look up a later service, which would wait for it in turn", () =>
  Effect.gen(function* () {
    const a = Provider.effect(
      A,
      Effect.map(Module.lookup("B"), ({ _tag }) => _tag),
    )
    const b = Provider.effect(B, Lifetime.current(A))
    const App = Module.make("app", { services: [Provider.perContext(a), Provider.perContext(b)], exports: [A, B] })
    expect(yield* Lifetime.current(B).pipe(Lifetime.withContext, Effect.provide(Module.layer(App)))).toBe("None")
  }),
)

class Basket extends Effect.Service<Basket>()("Basket", { sync: () => ({}) }) {}
class Till extends Effect.Service<Till>()("Till", {
  dependencies: [Basket.Default],
  effect: Effect.all({ basket: Basket }),
}) {}

it.effect.each([
  { services: [Provider.perContext(Basket), Till], use: "Lifetime.perContext" },
  { services: [Provider.perContext(Basket), Provider.perContext(Till)], use: "Lifetime.perContext" },
  { services: [Provider.deferred(Basket), Till], use: "Lifetime.deferred" },
] as const)("dependencies cannot make a singleton of a service with another lifetime: %#", ({ services, use }) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(startAndStop(Module.layer(Module.make("app", { services }))))
    expect(error).toMatchObject({ _tag: "WrongLifetime", service: "Till", needs: "Basket" })
    expect(error.message).toContain(use)
  }),
)

it.effect("dependencies may name a per-context service that is also listed as shared", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Provider.perContext(Basket), Basket, Till], exports: [Basket, Till] })
    const [till, basket] = yield* Effect.provide(Effect.all([Till, Basket]), Module.layer(App))
    expect(till.basket).toBe(basket)
  }),
)
