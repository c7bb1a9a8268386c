import { expect, it } from "@effect/vitest"
import { Aspect, Lifetime, Module, Provider } from "@varve/core"
import { Context, Effect, Ref } from "effect"
import { makeJournal, startAndStop, textTag } from "../harness.js"

class Till {
  #total = 0
  label = "till"
  /** Only an aspect gives this. */
  declare readonly region: string
  readonly opened = Effect.succeed("opened")
  readonly visits = Effect.runSync(Ref.make(0))
  get total(): number {
    return this.#total
  }
  set total(amount: number) {
    this.#total = amount
  }
  add(amount: number): number {
    return (this.#total += amount)
  }
  async receipt(name: string): Promise<string> {
    return `${name} paid ${this.#total}`
  }
  close(reason: string): Effect.Effect<string, "jammed"> {
    return reason === "" ? Effect.fail("jammed" as const) : Effect.succeed(`closed for ${reason}`)
  }
  clear(): this {
    this.#total = 0
    return this
  }
}
const TillTag = Context.GenericTag<Till>("Till")

const advised = (advice: Aspect.Advice<Till>, till = new Till()) => {
  const aspects = [Aspect.make("test", { match: TillTag, ...advice })]
  const App = Module.make("app", { services: [Provider.value(TillTag, till)], exports: [TillTag], aspects })
  return Effect.provide(TillTag, Module.layer(App))
}

it.effect("advice on a method can change its arguments and its result, whether sync, Promise or Effect", () =>
  Effect.gen(function* () {
    const till = yield* advised({
      methods: {
        add: ({ args: [amount], proceed }) => -proceed(amount * 10),
        receipt: async ({ args: [name], proceed }) => `${await proceed(name.toUpperCase())}!`,
        close: ({ args, proceed }) => Effect.orElse(proceed(...args), () => proceed("repair")),
      },
    })
    expect(till.add(2)).toBe(-20)
    expect(yield* Effect.promise(() => till.receipt("ann"))).toBe("ANN paid 20!")
    expect(yield* till.close("")).toBe("closed for repair")
  }),
)

it.effect("advice need not proceed", () =>
  Effect.gen(function* () {
    const till = yield* advised({ methods: { add: () => 99 } })
    expect([till.add(1), till.total]).toEqual([99, 0])
  }),
)

it.effect("advice on every method is given the instance, the member's name and the arguments", () =>
  Effect.gen(function* () {
    const [original, calls] = [new Till(), [] as Array<unknown>]
    const everyMethod: Aspect.Around<Till> = ({ service, self, name, args, proceed }) => {
      calls.push([service, self === original, name, args])
      return proceed(...args)
    }
    const till = yield* advised({ everyMethod }, original)
    expect(till.clear().add(3)).toBe(3)
    expect(calls).toEqual([
      ["Till", true, "clear", []],
      ["Till", true, "add", [3]],
    ])
  }),
)

it.effect("advice on every Effect reaches methods and properties, and leaves a Ref a Ref", () =>
  Effect.gen(function* () {
    const { entries, note } = makeJournal()
    const till = yield* advised({ everyEffect: (effect, { name }) => Effect.zipRight(note(name), effect) })
    expect(yield* Effect.all([till.opened, till.close("lunch"), Ref.get(till.visits)])).toEqual([
      "opened",
      "closed for lunch",
      0,
    ])
    expect(till.add(1)).toBe(1)
    expect(entries).toEqual(["opened", "close"])
  }),
)

it.effect("advice goes around a getter and a setter", () =>
  Effect.gen(function* () {
    const till = yield* advised({
      getters: { total: ({ proceed }) => proceed() + 1 },
      setters: { total: ({ args: [amount], proceed }) => proceed(Math.max(0, amount)) },
    })
    till.total = -5
    expect(till.total).toBe(1)
  }),
)

it.effect("advice goes around any read or write", () =>
  Effect.gen(function* () {
    const seen: Array<string> = []
    const till = yield* advised({
      everyRead: ({ name, proceed }) => (seen.push(`read ${name}`), proceed()),
      everyWrite: ({ name, args, proceed }) => (seen.push(`write ${name}`), proceed(...args)),
    })
    seen.length = 0
    till.label = "front"
    expect(till.label).toBe("front")
    expect(seen).toEqual(["write label", "read label"])
  }),
)

it.effect("advice can add a typed property", () =>
  Effect.gen(function* () {
    const till = yield* advised({ getters: { region: ({ self }) => `${self.label} in eu` } })
    expect([till.region, "region" in till]).toEqual(["till in eu", true])
  }),
)

it.effect("a wrapped instance keeps its class, keys, private fields and stable methods, even when frozen", () =>
  Effect.gen(function* () {
    const original = Object.freeze(new Till()) as Till
    const till = yield* advised({ everyMethod: ({ args, proceed }) => proceed(...args) }, original)
    const { add } = till
    expect([add(4), till.total]).toEqual([4, 4])
    expect(till.add).toBe(add)
    expect(till).toBeInstanceOf(Till)
    expect(Object.keys(till)).toEqual(Object.keys(original))
    expect(() => (till.label = "other")).toThrow(TypeError)
  }),
)

const A = textTag("A")

it.effect("advice goes around the construction and disposal of each instance", () =>
  Effect.gen(function* () {
    const { entries, note, resource } = makeJournal()
    const Watch = Aspect.make("watch", {
      match: A,
      construct: ({ service, proceed }) =>
        Effect.map(Effect.andThen(note(`building ${service}`), proceed), (a) => `${a}!`),
      dispose: ({ self, proceed }) => Effect.andThen(proceed, note(`disposed ${self}`)),
    })
    const services = [Provider.perContext(Provider.effect(A, resource("a")))] as const
    const app = Module.layer(Module.make("app", { services, exports: [A], aspects: [Watch] }))
    expect(yield* Lifetime.current(A).pipe(Lifetime.withContext, Effect.provide(app))).toBe("a!")
    expect(entries).toEqual(["building A", "start a", "stop a", "disposed a!"])
  }),
)

it.effect("advice on construction can try again", () =>
  Effect.gen(function* () {
    let attempts = 0
    const flaky = Effect.suspend(() => (++attempts < 3 ? Effect.fail("not yet") : Effect.succeed("up")))
    const Retry = Aspect.make("retry", { match: A, construct: ({ proceed }) => Effect.retry(proceed, { times: 5 }) })
    yield* startAndStop(Module.layer(Module.make("app", { services: [Provider.effect(A, flaky)], aspects: [Retry] })))
    expect(attempts).toBe(3)
  }),
)
