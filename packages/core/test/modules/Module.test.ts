import { expect, it } from "@effect/vitest"
import { Module, Provider } from "@varve/core"
import { Config, Context, Deferred, Effect, Fiber, Layer, Option } from "effect"
import { captureLogs, makeJournal, startAndStop, textTag, withEnv } from "../harness.js"

const [A, B, C] = [textTag("A"), textTag("B"), textTag("C")]

class Prices extends Effect.Service<Prices>()("Prices", { sync: () => ({ unit: 3 }) }) {}
class Orders extends Effect.Service<Orders>()("Orders", {
  accessors: true,
  effect: Effect.map(Prices, (prices) => ({ total: (count: number) => Effect.succeed(count * prices.unit) })),
}) {}
const Shop = Module.make("shop", { services: [Prices, Orders], exports: [Orders] })

it.effect("a module provides its exports, and keeps the rest private", () =>
  Effect.gen(function* () {
    expect(yield* Orders.total(2)).toBe(6)
    expect(yield* Effect.serviceOption(Prices)).toEqual(Option.none())
  }).pipe(Effect.provide(Module.layer(Shop))),
)

it.effect("an import's exports are passed on only if they are exported again", () =>
  Effect.gen(function* () {
    const hasOrders = Effect.map(Effect.serviceOption(Orders), Option.isSome)
    const Keeps = Module.make("keeps", { imports: [Shop] })
    const ByTag = Module.make("by tag", { imports: [Shop], exports: [Orders] })
    const ByModule = Module.make("by module", { imports: [Shop], exports: [Shop] })
    expect(yield* Effect.provide(hasOrders, Module.layer(Keeps))).toBe(false)
    expect(yield* Effect.provide(hasOrders, Module.layer(ByTag))).toBe(true)
    expect(yield* Effect.provide(hasOrders, Module.layer(ByModule))).toBe(true)
  }),
)

it.effect("what no module provides comes from outside, as for any Layer", () =>
  Effect.gen(function* () {
    const Front = Module.make("front", { services: [Orders], exports: [Orders] })
    const layer = Layer.provide(Module.layer(Front), Layer.succeed(Prices, Prices.make({ unit: 10 })))
    expect(yield* Effect.provide(Orders.total(2), layer)).toBe(20)
  }),
)

it.effect("a module that is imported twice is built once, and services stop in reverse order", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const Base = Module.make("base", { services: [Provider.effect(A, resource("a"))], exports: [A] })
    const Left = Module.make("left", { imports: [Base], services: [Provider.effect(B, resource("b"))] })
    const Right = Module.make("right", { imports: [Base], services: [Layer.scoped(C, resource("c"))] })
    yield* startAndStop(Module.layer(Module.make("app", { imports: [Left, Right] })))
    expect(entries).toEqual(["start a", "start b", "start c", "stop c", "stop b", "stop a"])
  }),
)

it.effect("a start-up that fails halfway stops what had started, in reverse order", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const Base = Module.make("base", { services: [Provider.effect(A, resource("a"))] })
    const App = Module.make("app", {
      imports: [Base],
      services: [
        Provider.effect(B, resource("b")),
        Provider.effect(C, Effect.andThen(resource("c"), Effect.fail("no"))),
      ],
    })
    expect(yield* Effect.flip(startAndStop(Module.layer(App)))).toBe("no")
    expect(entries).toEqual(["start a", "start b", "start c", "stop c", "stop b", "stop a"])
  }),
)

it.effect("an interrupted start-up aborts an async factory, and stops what had started", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const waiting = yield* Deferred.make<AbortSignal>()
    const endless = Provider.promise(
      B,
      (signal) => new Promise(() => Deferred.unsafeDone(waiting, Effect.succeed(signal))),
    )
    const App = Module.make("app", { services: [Provider.effect(A, resource("a")), endless] })
    const fiber = yield* Effect.fork(startAndStop(Module.layer(App)))
    const signal = yield* waiting
    yield* Effect.yieldNow()
    yield* Fiber.interrupt(fiber)
    expect(signal.aborted).toBe(true)
    expect(entries).toEqual(["start a", "stop a"])
  }),
)

it.effect("values and async factories are ready before what is built on the app", () =>
  Effect.gen(function* () {
    const { entries, note } = makeJournal()
    const load = async () => {
      await new Promise(setImmediate)
      entries.push("loaded")
      return "secret"
    }
    const App = Module.make("app", { services: [Provider.value(A, "eu"), Provider.promise(B, load)], exports: [A, B] })
    const server = Layer.effectDiscard(Effect.flatMap(Effect.all([A, B]), (all) => note(`listening ${all.join(" ")}`)))
    yield* startAndStop(Layer.provide(server, Module.layer(App)))
    expect(entries).toEqual(["loaded", "listening eu secret"])
  }),
)

it.effect("an async factory that rejects fails start-up, naming its service", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Provider.promise(A, () => Promise.reject(new Error("vault down")))] })
    const error = yield* Effect.flip(startAndStop(Module.layer(App)))
    expect(error).toMatchObject({ _tag: "ServiceFailed", message: 'Could not build "A": vault down' })
  }),
)

it.effect("two apps made of one module share nothing", () =>
  Effect.gen(function* () {
    const start = Effect.map(Layer.build(Module.layer(Shop)), Context.get(Orders))
    expect(yield* start).not.toBe(yield* start)
  }).pipe(Effect.scoped),
)

it.effect("config is read under the module's name", () =>
  Effect.gen(function* () {
    const Size = Context.GenericTag<number>("Size")
    const App = Module.make("blogPosts", {
      services: [Provider.effect(Size, Module.config(Config.integer("PAGE_SIZE")))],
      exports: [Size],
    })
    const size = Effect.provide(Size, Module.layer(App))
    expect(yield* size.pipe(withEnv({ BLOG_POSTS_PAGE_SIZE: "7", PAGE_SIZE: "1" }))).toBe(7)
    const error = yield* Effect.flip(size.pipe(withEnv({ BLOG_POSTS_PAGE_SIZE: "many" })))
    expect(String(error)).toMatch(/BLOG_POSTS.*PAGE.SIZE.*integer/)
  }),
)

it.effect("a module's logger names it, whoever calls the service", () =>
  Effect.gen(function* () {
    const { logs, layer } = captureLogs()
    class Mailer extends Effect.Service<Mailer>()("Mailer", {
      effect: Effect.gen(function* () {
        const log = yield* Module.logger
        yield* Effect.log("connecting")
        return { send: log.warning("bounced") }
      }),
    }) {}
    const Mail = Module.make("mail", { services: [Mailer], exports: [Mailer] })
    const App = Module.make("app", { imports: [Mail], services: [Layer.effectDiscard(Mailer.use(({ send }) => send))] })
    yield* Effect.log("running").pipe(Effect.provide(Module.layer(App)), Effect.provide(layer))
    expect(logs).toMatchObject([
      { level: "INFO", text: "connecting", module: "mail" },
      { level: "WARN", text: "bounced", module: "mail" },
      { level: "INFO", text: "running", module: undefined },
    ])
  }),
)
