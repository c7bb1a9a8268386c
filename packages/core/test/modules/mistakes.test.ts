/** The compiler catches most of these too. They are what a cast, or plain JavaScript, lets through. */
import { expect, it } from "@effect/vitest"
import { Module, Provider } from "@varve/core"
import { Cause, Effect, Layer } from "effect"
import { makeJournal, startAndStop, textTag } from "../harness.js"

const [A, B, C] = [textTag("A"), textTag("B"), textTag("C")]

type Unchecked = Module.Module<never, Error, never, never>
const make = Module.make as (name: string, options: object) => Unchecked
const failure = (root: Unchecked) => Effect.flip(startAndStop(Module.layer(root)))

it.effect("a cycle among modules prints its path", () =>
  Effect.gen(function* () {
    const Users: Unchecked = make("users", { imports: () => [Posts] })
    const Posts = make("posts", { imports: [make("tags", { imports: [Users] })] })
    const error = yield* failure(make("app", { imports: [Users] }))
    expect(error).toMatchObject({
      _tag: "ModuleCycle",
      message: expect.stringContaining(": users → posts → tags → users."),
    })
  }),
)

it.effect("a cycle among services prints its path, and leaves nothing running", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const services = [
      Provider.effect(A, Effect.andThen(resource("a"), B)),
      Provider.effect(B, Effect.andThen(resource("b"), C)),
      Provider.effect(C, A),
    ]
    const error = yield* failure(make("app", { services }))
    expect(error).toMatchObject({ _tag: "ServiceCycle", message: expect.stringContaining(": A → B → C → A.") })
    expect(entries).toEqual(["start a", "stop a", "start b", "stop b"])
  }),
)

it.effect("a service that needs itself is a cycle", () =>
  Effect.gen(function* () {
    expect(yield* failure(make("app", { services: [Provider.effect(A, A)] }))).toMatchObject({ path: ["A", "A"] })
  }),
)

it.effect("a service that is listed before one that it needs is told to move", () =>
  Effect.gen(function* () {
    const error = yield* failure(make("app", { services: [Provider.effect(A, B), Provider.value(B, "b")] }))
    expect(error).toMatchObject({
      message: expect.stringContaining('"A" in module "app" needs "B", which is listed after it'),
    })
  }),
)

it.effect("using another module's private service names both sides", () =>
  Effect.gen(function* () {
    const Vault = make("vault", { services: [Provider.value(A, "secret")] })
    const error = yield* failure(make("app", { imports: [Vault], services: [Provider.effect(B, A)] }))
    expect(error).toMatchObject({ _tag: "ServiceNotVisible", service: "B", module: "app", needs: "A", owner: "vault" })
  }),
)

it.effect("a constructor's own defect is not taken for a mistake in the wiring", () =>
  Effect.gen(function* () {
    const Vault = make("vault", { services: [Provider.value(A, "secret")] })
    const buggy = Effect.andThen(Effect.provideService(A, A, "mine"), Effect.die("bug"))
    const App = make("app", { imports: [Vault], services: [Provider.effect(B, buggy)] })
    expect(Cause.squash(yield* Effect.flip(Effect.sandbox(startAndStop(Module.layer(App)))))).toBe("bug")
  }),
)

it.effect.each([
  { how: "Providers", first: Provider.value(A, "1"), second: Provider.value(A, "2") },
  { how: "bare Layers", first: Layer.succeed(A, "1"), second: Layer.succeed(A, "2") },
  { how: "a Provider and a Layer", first: Provider.value(A, "1"), second: Layer.succeed(A, "2") },
  { how: "an alias", first: Provider.value(A, "1"), second: Provider.alias(Provider.value(B, "2"), "A") },
])("two services under one key name both modules: $how", ({ first, second }) =>
  Effect.gen(function* () {
    const error = yield* failure(make("two", { imports: [make("one", { services: [first] })], services: [second] }))
    expect(error).toMatchObject({ _tag: "DuplicateService", service: "A", modules: ["one", "two"] })
  }),
)

it.effect("one service that two modules list is no duplicate, and is built once", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const services = [Provider.effect(A, resource("a")), Layer.scoped(B, resource("b"))]
    yield* startAndStop(Module.layer(make("two", { imports: [make("one", { services })], services, exports: [A, B] })))
    expect(entries).toEqual(["start a", "start b", "stop b", "stop a"])
  }),
)

it.effect("two modules may not have one name", () =>
  Effect.gen(function* () {
    const error = yield* failure(make("app", { imports: [make("users", {}), make("users", {})] }))
    expect(error).toMatchObject({ _tag: "DuplicateName", kind: "module", duplicate: "users" })
  }),
)

it.effect("a module may not export what it lacks", () =>
  Effect.gen(function* () {
    expect(yield* failure(make("app", { exports: [A] }))).toMatchObject({ _tag: "UnknownExport", exported: "A" })
    expect(yield* failure(make("app", { exports: [make("other", {})] }))).toMatchObject({ exported: "other" })
  }),
)
