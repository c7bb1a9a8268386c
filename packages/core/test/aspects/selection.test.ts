import { expect, it } from "@effect/vitest"
import { Aspect, Module, Provider } from "@varve/core"
import { Config, Context, Effect } from "effect"
import { captureLogs, withEnv } from "../harness.js"

interface Speaker {
  readonly say: () => string
}
const One = Context.GenericTag<"One", Speaker>("shop/One")
const Two = Context.GenericTag<"Two", Speaker>("shop/Two")
const Echo = Context.GenericTag<"Echo", Speaker>("Echo")
const [one, two] = [{ say: () => "1" }, { say: () => "2" }]

const Shop = Module.make("shop", {
  services: [
    Provider.value(One, one),
    Provider.value(Two, two),
    Provider.effect(
      Echo,
      Effect.map(One, ({ say }) => ({ say: () => say() })),
    ),
  ],
  exports: [One, Two, Echo],
})

const mark = (name: string, options: Partial<Aspect.Options<Aspect.Match>> = {}) =>
  Aspect.make(name, { match: "shop/One", ...options, everyMethod: ({ proceed }) => `${name}(${proceed()})` })

const start = <E>(...aspects: ReadonlyArray<Aspect.Aspect<E>>) =>
  Effect.provide(
    Effect.all([One, Two, Echo]),
    Module.layer(Module.make("app", { imports: [Shop], exports: [Shop], aspects })),
  )

const said = <E>(...aspects: ReadonlyArray<Aspect.Aspect<E>>) =>
  Effect.map(start(...aspects), (speakers) => speakers.map(({ say }) => say()).join(" "))

it.effect.each([
  { by: "tag", match: One, expected: "x(1) 2 x(1)" },
  { by: "key", match: "shop/Two", expected: "1 x(2) 1" },
  { by: "regular expression", match: /^shop\//g, expected: "x(1) x(2) x(1)" },
  { by: "list", match: [Two, /Echo/], expected: "1 x(2) x(1)" },
])("an aspect matches by $by, and dependent services see the wrapped one", ({ match, expected }) =>
  Effect.gen(function* () {
    expect(yield* said(mark("x", { match }))).toBe(expected)
  }),
)

it.effect("a service that no aspect matches is the very same object", () =>
  Effect.gen(function* () {
    const [first, second] = yield* start(mark("x"))
    expect(first).not.toBe(one)
    expect(second).toBe(two)
  }),
)

it.effect("aspects nest as listed, unless before or after says otherwise", () =>
  Effect.gen(function* () {
    expect(yield* said(mark("a"), mark("b"))).toMatch(/^a\(b\(1/)
    expect(yield* said(mark("a", { after: ["c"] }), mark("b", { before: ["c"] }), mark("c"))).toMatch(/^b\(c\(a\(1/)
  }),
)

it.effect("a cycle, an unknown name or a repeated name fails start-up", () =>
  Effect.gen(function* () {
    const cycle = yield* Effect.flip(
      start(mark("a", { before: ["b"] }), mark("b", { before: ["c"] }), mark("c", { before: ["a"] })),
    )
    expect(cycle).toMatchObject({ _tag: "AspectCycle", message: expect.stringContaining("a → b → c → a") })
    const unknown = yield* Effect.flip(start(mark("a", { after: ["typo"] }), mark("b")))
    expect(unknown).toMatchObject({ _tag: "UnknownAspect", aspect: "a", unknown: "typo", known: ["a", "b"] })
    expect(yield* Effect.flip(start(mark("a"), mark("a")))).toMatchObject({ _tag: "DuplicateName", duplicate: "a" })
  }),
)

it.effect.each<{ env: Record<string, string>; expected: string }>([
  { env: {}, expected: "all(dev(1))" },
  { env: { NODE_ENV: "test" }, expected: "all(1)" },
  { env: { NODE_ENV: "production", APP_FLAVOR: "eu" }, expected: "all(prod(eu(1)))" },
  { env: { APP_FLAVOR: "us", ASPECTS_DISABLED: "" }, expected: "all(dev(1))" },
  { env: { ASPECTS_DISABLED: "all, dev" }, expected: "1" },
])("config decides which aspects apply: $env", ({ env, expected }) =>
  Effect.gen(function* () {
    const aspects = [
      mark("all"),
      mark("dev", { modes: ["dev"] }),
      mark("prod", { modes: ["prod"] }),
      mark("eu", { flavors: ["eu"] }),
    ]
    expect(yield* said(...aspects).pipe(withEnv(env))).toBe(`${expected} 2 ${expected}`)
  }),
)

it.effect("switching off an aspect that does not exist is a warning", () =>
  Effect.gen(function* () {
    const { logs, layer } = captureLogs()
    yield* start(mark("a")).pipe(withEnv({ ASPECTS_DISABLED: "b" }), Effect.provide(layer))
    expect(logs).toMatchObject([{ level: "WARN", text: expect.stringContaining('"b"') }])
  }),
)

it.effect("advice can be prepared from config", () =>
  Effect.gen(function* () {
    const advice = Effect.map(Config.string("WORD"), (word) => ({ methods: { say: () => word } }))
    expect(yield* said(Aspect.fromEffect("word", { match: Two }, advice)).pipe(withEnv({ WORD: "hi" }))).toBe("1 hi 1")
  }),
)
