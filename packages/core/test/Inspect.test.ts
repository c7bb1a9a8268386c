import { expect, it } from "@effect/vitest"
import { Aspect, Inspect, Module, Provider, Qualifier } from "@varve/core"
import { Effect, Layer } from "effect"
import { textTag, withEnv } from "./harness.js"

const [Store, User, Index, Pay] = [textTag("Store"), textTag("User"), textTag("Index"), textTag("Pay")]
const neverBuilt = Effect.die("Inspect built a service.")

const Users = Module.make("users", {
  services: [
    Provider.alias(Provider.effect(Store, neverBuilt), "db"),
    Provider.perContext(Provider.effect(User, neverBuilt)),
  ],
  exports: [User],
})
const App = Module.make("app", {
  imports: [Users],
  services: [
    Provider.deferred(Provider.effect(Index, neverBuilt)),
    Qualifier.implement(Qualifier.open(Pay), { card: Layer.effect(Pay, neverBuilt) }),
    Layer.effectDiscard(neverBuilt),
  ],
  aspects: [
    Aspect.make("timing", { match: [Store, Pay] }),
    Aspect.make("audit", { match: Store, before: ["timing"] }),
    Aspect.make("debug", { match: /./, modes: ["dev"] }),
  ],
})
const report = Inspect.app(App).pipe(withEnv({ NODE_ENV: "production" }))

it.effect("the data has each module, each service, and the aspects in effect in order", () =>
  Effect.gen(function* () {
    const { data } = yield* report
    expect(data.modules.map(({ name, imports }) => [name, imports])).toEqual([
      ["users", []],
      ["app", ["users"]],
    ])
    expect(data.modules[0]!.services).toEqual([
      { name: "Store", aliases: ["db"], lifetime: "shared", visibility: "private", aspects: ["audit", "timing"] },
      { name: "User", aliases: [], lifetime: "context", visibility: "exported", aspects: [] },
    ])
    expect(data.aspects).toEqual([
      { name: "audit", services: ["Store"] },
      { name: "timing", services: ["Store", "Pay[card]"] },
    ])
  }),
)

it.effect("the text is a tree", () =>
  Effect.gen(function* () {
    expect((yield* report).text.split("\n")).toEqual([
      "app (imports users)",
      "├─ Index: deferred, private",
      "├─ Pay[card]: shared, private, wrapped by timing",
      "└─ (layer): shared",
      "users",
      "├─ Store: shared, private, alias db, wrapped by audit → timing",
      "└─ User: per context, exported",
    ])
  }),
)

it.effect("the diagram has a box per module and an arrow per import, and a name stays text", () =>
  Effect.gen(function* () {
    const { mermaid } = yield* Inspect.app(Module.make('a"]<b>', { imports: [Users] }))
    expect(mermaid.split("\n")).toEqual([
      "flowchart TD",
      '  subgraph m0["users"]',
      '    m0s0["Store<br>shared, private, alias db"]',
      '    m0s1["User<br>per context, exported"]',
      "  end",
      '  subgraph m1["a#34;]#60;b#62;"]',
      "  end",
      "  m1 --> m0",
    ])
  }),
)
