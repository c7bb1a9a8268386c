import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider, Qualifier } from "@varve/core"
import { Effect, Layer, Option } from "effect"
import { startAndStop, textTag } from "../harness.js"

const [Mail, Secret, Pay] = [textTag("Mail"), textTag("Secret"), textTag("Pay")]

class Finder extends Effect.Service<Finder>()("Finder", {
  effect: Effect.map(Module.ownLookup, (find) => ({ find })),
}) {}

const Post = Module.make("post", {
  services: [
    Provider.alias(Provider.value(Mail, "smtp"), "mailer"),
    Provider.alias(Provider.value(Secret, "s"), "key"),
    Finder,
  ],
  exports: [Mail, Finder],
})

it.effect("a service is found by its key or its alias, and an unknown name is none", () =>
  Effect.gen(function* () {
    const found = yield* Effect.forEach(["Mail", "mailer", "fax", "__proto__"], Module.lookup)
    expect(found).toEqual([Option.some("smtp"), Option.some("smtp"), Option.none(), Option.none()])
  }).pipe(Effect.provide(Module.layer(Post))),
)

it.effect("a private service is found from its own module, and from nowhere else", () =>
  Effect.gen(function* () {
    const Seen = textTag("Seen")
    const peek = Effect.map(Module.lookup("key"), (found) => found._tag)
    const App = Module.make("app", { imports: [Post], services: [Provider.effect(Seen, peek)], exports: [Post, Seen] })
    const seen = Effect.all([
      Module.lookup("Secret"),
      Module.lookup("key"),
      Seen,
      Finder.use(({ find }) => find("key")),
    ])
    expect(yield* Effect.provide(seen, Module.layer(App))).toEqual([
      Option.none(),
      Option.none(),
      "None",
      Option.some("s"),
    ])
  }),
)

it.effect("a per-context service that is found by name is the caller's", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { services: [Provider.perContext(Provider.value(Mail, "mine"))], exports: [Mail] })
    const find = Effect.provide(Module.lookup("Mail"), Module.layer(App))
    expect(yield* Lifetime.withContext(find)).toEqual(Option.some("mine"))
    expect(yield* Effect.flip(find)).toMatchObject({ _tag: "NoContext" })
  }),
)

it.effect("a closed set gives the implementation for a key", () =>
  Effect.gen(function* () {
    const Methods = Qualifier.closed(Pay, ["card", "bank"])
    const layers = { card: Layer.succeed(Pay, "by card"), bank: Layer.effect(Pay, Mail) }
    const App = Module.make("app", {
      imports: [Post],
      services: [Qualifier.implement(Methods, layers)],
      exports: [Pay],
    })
    const methods = yield* Effect.provide(Methods, Module.layer(App))
    expect(methods.keys.map(methods.get)).toEqual(["by card", "smtp"])
  }),
)

const Methods = Qualifier.open(Pay)
const offer = (key: string) => Qualifier.implement(Methods, { [key]: Layer.succeed(Pay, `by ${key}`) })
const Cards = Module.make("cards", { services: [offer("card")], exports: [Pay] })
const Banks = Module.make("banks", { services: [offer("bank")], exports: [Pay] })
const Hidden = Module.make("hidden", { services: [offer("cash")] })
const Checkout = Module.make("checkout", { imports: [Cards, Banks, Hidden], exports: [Pay] })

it.effect("an open set takes contributions from several modules, and the consumer says which", () =>
  Effect.gen(function* () {
    const methods = yield* Methods
    expect(methods.keys()).toEqual(["card", "bank"])
    expect(yield* Effect.forEach(methods.keys(), methods.get)).toEqual(["by card", "by bank"])
  }).pipe(Effect.provide(Module.layer(Checkout))),
)

it.effect("an unknown or private key is an error that lists the known ones", () =>
  Effect.gen(function* () {
    const error = yield* Effect.flip((yield* Methods).get("cash"))
    expect(error._tag).toBe("UnknownQualifier")
    expect(error.message).toBe('"Pay" has no implementation for "cash". The known keys are: "card", "bank".')
  }).pipe(Effect.provide(Module.layer(Checkout))),
)

it.effect("two modules may not offer one key", () =>
  Effect.gen(function* () {
    const App = Module.make("app", { imports: [Cards], services: [offer("card")] })
    const error = yield* Effect.flip(startAndStop(Module.layer(App)))
    expect(error).toMatchObject({ _tag: "DuplicateService", service: "Pay[card]", modules: ["cards", "app"] })
  }),
)

it.effect("when several lifetimes offer one interface, the consumer says which", () =>
  Effect.gen(function* () {
    const App = Module.make("app", {
      services: [
        Provider.value(Mail, "shared"),
        Provider.perContext(Provider.value(Mail, "per context")),
        Provider.deferred(Provider.value(Mail, "deferred")),
      ],
      exports: [Mail],
    })
    const each = Effect.all([
      Mail,
      Lifetime.current(Mail),
      Effect.flatMap(Lifetime.deferred(Mail), (mail) => mail.await),
    ])
    expect(yield* each.pipe(Lifetime.withContext, Effect.provide(Module.layer(App)))).toEqual([
      "shared",
      "per context",
      "deferred",
    ])
  }),
)
