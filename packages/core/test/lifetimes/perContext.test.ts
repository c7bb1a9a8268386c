import { expect, it } from "@effect/vitest"
import { Lifetime, Module, Provider } from "@varve/core"
import * as Ambient from "@varve/core/plumbing/Ambient"
import { Data, Effect, Exit, Fiber, Layer, type Scope } from "effect"
import { makeJournal, startAndStop, textTag } from "../harness.js"

const [A, B] = [textTag("A"), textTag("B")]

const appOf = <E>(make: Effect.Effect<string, E, Scope.Scope>) =>
  Module.layer(Module.make("app", { services: [Provider.perContext(Provider.effect(A, make))], exports: [A] }))

const numbered = () => {
  const journal = makeJournal()
  let count = 0
  return { ...journal, make: Effect.suspend(() => journal.resource(`#${++count}`)) }
}

it.effect("each context builds its own instance on first use, and releases it at the end", () =>
  Effect.gen(function* () {
    const { entries, note, make } = numbered()
    const job = Lifetime.withContext(
      Effect.andThen(note("job"), Effect.all([Lifetime.current(A), Lifetime.current(A)])),
    )
    expect(yield* Effect.provide(Effect.all([job, job]), appOf(make))).toEqual([
      ["#1", "#1"],
      ["#2", "#2"],
    ])
    expect(entries).toEqual(["job", "start #1", "stop #1", "job", "start #2", "stop #2"])
  }),
)

it.effect("concurrent first uses build it once", () =>
  Effect.gen(function* () {
    const { entries, make } = numbered()
    const uses = Effect.replicateEffect(Lifetime.current(A), 50, { concurrency: "unbounded" })
    const seen = yield* uses.pipe(Lifetime.withContext, Effect.provide(appOf(Effect.andThen(Effect.yieldNow(), make))))
    expect(new Set(seen)).toEqual(new Set(["#1"]))
    expect(entries).toEqual(["start #1", "stop #1"])
  }),
)

it.effect.each([
  { ending: "success", end: Effect.void, is: Exit.isSuccess },
  { ending: "failure", end: Effect.fail("no"), is: Exit.isFailure },
  { ending: "interruption", end: Effect.interrupt, is: Exit.isInterrupted },
])("it is released on $ending, and told how the context ended", ({ end, is }) =>
  Effect.gen(function* () {
    const exits: Array<Exit.Exit<unknown, unknown>> = []
    const make = Effect.as(
      Effect.addFinalizer((exit) => Effect.sync(() => exits.push(exit))),
      "a",
    )
    const job = Lifetime.withContext(Effect.andThen(Lifetime.current(A), end))
    const released = Effect.map(Effect.flatMap(Effect.fork(job), Fiber.await), () => exits.map((exit) => is(exit)))
    expect(yield* Effect.provide(released, appOf(make))).toEqual([true])
  }),
)

it.effect("interrupting the first user does not fail the others", () =>
  Effect.gen(function* () {
    const [began, finish] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
    const job = Effect.gen(function* () {
      const first = yield* Effect.fork(Lifetime.current(A))
      yield* began.await
      yield* Fiber.interrupt(first)
      yield* finish.open
      return yield* Lifetime.current(A)
    })
    const make = began.open.pipe(Effect.andThen(finish.await), Effect.as("built"))
    expect(yield* job.pipe(Lifetime.withContext, Effect.provide(appOf(make)))).toBe("built")
  }),
)

it.effect("a constructor that is still running when the context ends is interrupted", () =>
  Effect.gen(function* () {
    const { entries, make } = numbered()
    const began = yield* Effect.makeLatch()
    const job = Effect.zipLeft(Effect.forkDaemon(Lifetime.current(A)), began.await)
    const app = appOf(make.pipe(Effect.andThen(began.open), Effect.andThen(Effect.never)))
    const straggler = yield* job.pipe(Lifetime.withContext, Effect.provide(app))
    expect(entries).toEqual(["start #1", "stop #1"])
    expect(yield* Effect.flip(Fiber.join(straggler))).toMatchObject({ _tag: "NoContext", kind: "ended" })
  }),
)

it.effect("outside any context, and after the end of one, it is a clear error", () =>
  Effect.gen(function* () {
    const outside = yield* Effect.flip(Lifetime.current(A))
    expect(outside.message).toMatch(/"A" lives per context, and was asked for outside any request or job/)
    const late = yield* Effect.makeLatch()
    const straggler = yield* Lifetime.withContext(Effect.forkDaemon(late.whenOpen(Lifetime.current(A))))
    yield* late.open
    expect((yield* Effect.flip(Fiber.join(straggler))).message).toMatch(/after its request or job had ended/)
  }).pipe(Effect.provide(appOf(Effect.succeed("a")))),
)

it.effect("a context that uses none builds nothing, and has nothing to release", () =>
  Effect.gen(function* () {
    const { entries, make } = numbered()
    const { context } = yield* Ambient.current.pipe(Lifetime.withContext, Effect.provide(appOf(make)))
    expect(context!.unsafeEnd(Exit.void)).toBeUndefined()
    expect(entries).toEqual([])
  }),
)

it.effect("a shared service gets each caller's instance, even a private one", () =>
  Effect.gen(function* () {
    class Greeter extends Effect.Service<Greeter>()("Greeter", {
      effect: Effect.map(Lifetime.perContext(A), (a) => ({ greet: a.current })),
    }) {}
    const services = [Provider.perContext(Provider.effect(A, numbered().make)), Greeter] as const
    const greet = Greeter.use(({ greet }) => greet)
    const job = Lifetime.withContext(Effect.all([greet, Effect.andThen(Effect.yieldNow(), greet)]))
    const app = Module.layer(Module.make("app", { services, exports: [Greeter] }))
    expect(yield* Effect.provide(Effect.all([job, job], { concurrency: 2 }), app)).toEqual([
      ["#1", "#1"],
      ["#2", "#2"],
    ])
  }),
)

it.effect("one may use another, which outlives it", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    const App = Module.make("app", {
      services: [
        Provider.perContext(Provider.effect(A, resource("a"))),
        Provider.perContext(
          Provider.effect(
            B,
            Effect.flatMap(Lifetime.current(A), (a) => resource(`b on ${a}`)),
          ),
        ),
      ],
      exports: [B],
    })
    yield* Lifetime.current(B).pipe(Lifetime.withContext, Effect.provide(Module.layer(App)))
    expect(entries).toEqual(["start a", "start b on a", "stop b on a", "stop a"])
  }),
)

it.effect("a class's dependencies are shared by every context", () =>
  Effect.gen(function* () {
    const { entries, resource } = makeJournal()
    class Session extends Effect.Service<Session>()("Session", {
      dependencies: [Layer.scoped(A, resource("pool"))],
      scoped: Effect.map(Effect.andThen(A, resource("session")), (name) => ({ name })),
    }) {}
    const App = Module.make("app", { services: [Provider.perContext(Session)], exports: [Session] })
    yield* Lifetime.current(Session).pipe(Lifetime.withContext, Effect.repeatN(1), Effect.provide(Module.layer(App)))
    expect(entries).toEqual([
      "start pool",
      "start session",
      "stop session",
      "start session",
      "stop session",
      "stop pool",
    ])
  }),
)

it.effect("a class's dependency that fails does so at start-up", () =>
  Effect.gen(function* () {
    class Session extends Effect.Service<Session>()("Session", {
      dependencies: [Layer.fail("down")],
      sync: () => ({}),
    }) {}
    const App = Module.make("app", { services: [Provider.perContext(Session)] })
    expect(yield* Effect.flip(startAndStop(Module.layer(App)))).toMatchObject({ service: "Session", cause: "down" })
  }),
)

it.effect("a class fails with its own error, once per context, and a Provider with ServiceFailed", () =>
  Effect.gen(function* () {
    class Denied extends Data.TaggedError("Denied")<{ readonly attempt: number }> {}
    let attempts = 0
    const deny: Effect.Effect<object, Denied> = Effect.suspend(() => new Denied({ attempt: ++attempts }))
    class User extends Effect.Service<User>()("User", { effect: deny }) {}
    const App = Module.make("app", { services: [Provider.perContext(User)], exports: [User] })
    const job = Lifetime.withContext(Effect.replicateEffect(Effect.flip(Lifetime.current(User)), 2))
    const errors = yield* Effect.provide(Effect.all([job, job]), Module.layer(App))
    expect(errors.flat()).toMatchObject([{ attempt: 1 }, { attempt: 1 }, { attempt: 2 }, { attempt: 2 }])
    const wrapped = yield* Lifetime.current(A).pipe(
      Lifetime.withContext,
      Effect.provide(appOf(Effect.fail("no"))),
      Effect.flip,
    )
    expect(wrapped).toMatchObject({ _tag: "ServiceFailed", service: "A", cause: "no" })
  }),
)
