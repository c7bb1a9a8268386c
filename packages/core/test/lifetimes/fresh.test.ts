import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider, Qualifier } from "@varve/core"
import { Context, Effect, Layer } from "effect"
import { makeJournal, textTag } from "../harness.js"

class Outside extends Effect.Service<Outside>()("Outside", { sync: () => ({}) }) {}
class Wheel extends Effect.Service<Wheel>()("Wheel", { effect: Effect.all({ outside: Outside }) }) {}
class Bolt extends Effect.Service<Bolt>()("Bolt", { sync: () => ({}) }) {}
class Axle extends Effect.Service<Axle>()("Axle", {
  dependencies: [Bolt.Default],
  effect: Effect.all({ wheel: Wheel, bolt: Bolt }),
}) {}
class Car extends Effect.Service<Car>()("Car", {
  effect: Effect.all({ axle: Axle, spare: Wheel }, { concurrency: 2 }),
}) {}

const Garage = Module.make("garage", { services: [Wheel, Axle, Car], exports: [Car, Axle] })
const GarageLive = Layer.provide(Module.layer(Garage), Outside.Default)

it.scoped("fresh is a new instance with shared dependencies", () =>
  Effect.gen(function* () {
    const [shared, fresh] = [yield* Axle, yield* Lifetime.fresh(Axle)]
    expect(fresh).not.toBe(shared)
    expect(fresh.wheel).toBe(shared.wheel)
    expect(fresh.bolt).toBe(shared.bolt)
    expect(yield* Axle).toBe(shared)
  }).pipe(Effect.provide(GarageLive)),
)

it.scoped("deep fresh has new dependencies too, each made once, as far as the edge of the modules", () =>
  Effect.gen(function* () {
    const [shared, fresh] = [yield* Car, yield* Lifetime.deepFresh(Car)]
    expect(fresh.axle).not.toBe(shared.axle)
    expect(fresh.axle.wheel).not.toBe(shared.axle.wheel)
    expect(fresh.axle.bolt).not.toBe(shared.axle.bolt)
    expect(fresh.spare).toBe(fresh.axle.wheel)
    expect(fresh.spare.outside).toBe(shared.spare.outside)
  }).pipe(Effect.provide(GarageLive)),
)

it.scoped("deep fresh makes the implementations of a qualifier anew", () =>
  Effect.gen(function* () {
    const Tyre = Context.GenericTag<"Tyre", object>("Tyre")
    const Tyres = Qualifier.closed(Tyre, ["winter"])
    class Van extends Effect.Service<Van>()("Van", { effect: Effect.all({ tyres: Tyres }) }) {}
    const services = [Qualifier.implement(Tyres, { winter: Layer.sync(Tyre, () => ({})) }), Van] as const
    const app = Module.layer(Module.make("app", { services, exports: [Van] }))
    const vans = yield* Effect.provide(Effect.all([Van, Lifetime.fresh(Van), Lifetime.deepFresh(Van)]), app)
    const [shared, fresh, deep] = vans.map(({ tyres }) => tyres.get("winter"))
    expect(fresh).toBe(shared)
    expect(deep).not.toBe(shared)
  }),
)

it.effect("a service chooses per dependency", () =>
  Effect.gen(function* () {
    class Racer extends Effect.Service<Racer>()("Racer", {
      scoped: Effect.all({ car: Car, axle: Lifetime.fresh(Axle) }),
    }) {}
    const App = Module.make("app", { imports: [Garage], services: [Racer], exports: [Racer, Garage] })
    const app = Layer.provide(Module.layer(App), Outside.Default)
    const [racer, car, axle] = yield* Effect.provide(Effect.all([Racer, Car, Axle]), app)
    expect(racer.car).toBe(car)
    expect(racer.axle).not.toBe(axle)
  }),
)

it.effect("new instances are released with the consumer's scope, in reverse order", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const [A, B] = [textTag("A"), textTag("B")]
    const App = Module.make("app", {
      services: [Layer.scoped(A, resource("a")), Provider.effect(B, Effect.andThen(A, resource("b")))],
      exports: [B],
    })
    const use = Effect.map(Effect.scoped(Lifetime.deepFresh(B)), () => entries.slice(2))
    expect(yield* Effect.provide(use, Module.layer(App))).toEqual(["start a", "start b", "stop b", "stop a"])
  }),
)

it.scoped("a service that no module provides cannot be made anew", () =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(Effect.provide(Lifetime.fresh(Outside), Outside.Default))
    expect(error.message).toMatch(/Could not build "Outside": no module provides it/)
  }),
)

it.scoped("deep fresh reaches through an unlisted dependency that another service built first", () =>
  Effect.gen(function* () {
    class Hub extends Effect.Service<Hub>()("Hub", { effect: Effect.all({ bolt: Bolt }) }) {}
    const onHub = { dependencies: [Hub.Default], effect: Effect.all({ hub: Hub }) } as const
    class Front extends Effect.Service<Front>()("Front", onHub) {}
    class Rear extends Effect.Service<Rear>()("Rear", onHub) {}
    const app = Module.layer(Module.make("app", { services: [Bolt, Front, Rear], exports: [Rear] }))
    const [shared, deep] = yield* Effect.provide(Effect.all([Rear, Lifetime.deepFresh(Rear)]), app)
    expect(deep.hub.bolt).not.toBe(shared.hub.bolt)
  }),
)
