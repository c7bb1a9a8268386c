/** A mistake must not only fail to compile: the message must say what is wrong, and with which service. */
import { beforeAll, expect, it } from "@effect/vitest"
import { compile } from "@varve/test-support/compile"

const prelude = `
import { Aspect, Module, Provider, Qualifier } from "@varve/core"
import { Context, Effect, Layer } from "effect"
class Prices extends Effect.Service<Prices>()("Prices", { succeed: { unit: (n: number) => n } }) {}
class Orders extends Effect.Service<Orders>()("Orders", { effect: Effect.all({ prices: Prices }) }) {}
class Fee extends Context.Tag("Fee")<Fee, number>() {}
const Private = Module.make("private", { services: [Prices] })
const Fees = Qualifier.closed(Fee, ["card", "bank"])
const fee = Layer.succeed(Fee, 1)
`

const mistakes: Record<string, readonly [code: string, message: RegExp]> = {
  "another module's private service": [
    `Module.make("app", { imports: [Private], services: [Orders] })`,
    /"This service is private to another module, or its module is not imported": Prices/,
  ],
  "a sibling's service, with no import": [
    `Module.make("app", { imports: [Private, Module.make("orders", { services: [Orders] })] })`,
    /its module is not imported": Prices/,
  ],
  "a service listed too late": [
    `Module.make("app", { services: [Orders, Layer.succeed(Fee, 1), Prices] })`,
    /"This service must be listed before the services that need it": Prices/,
  ],
  "an export that the module lacks": [
    `Module.make("app", { imports: [Private], exports: [Prices] })`,
    /"The module exports a service that it neither provides nor imports": Prices/,
  ],
  "an export of an empty module": [`Module.make("app", { exports: [Prices] })`, /nor imports": Prices/],
  "a private service, used from outside": [
    `Effect.runSync(Effect.provide(Prices, Module.layer(Private)))`,
    /'Prices' is not assignable to type 'never'/,
  ],
  "an aspect that needs a module's service": [
    `Module.make("app", { services: [Prices], aspects: [Aspect.fromEffect("a", { match: /./ }, Effect.as(Prices, {}))] })`,
    /so it cannot use this service": Prices/,
  ],
  "an annotation that leaves a service out": [
    `const App: Module.Module<Orders> = Module.make("app", { services: [Prices, Orders], exports: [Orders] })`,
    /'Module<Orders, never, never, Prices \| Orders>' is not assignable/,
  ],
  "a closed set with a key missing": [`Qualifier.implement(Fees, { card: fee })`, /'bank' is missing/],
  "a closed set with a key too many": [`Qualifier.implement(Fees, { card: fee, bank: fee, cash: fee })`, /'never'/],
  "advice on a method that does not exist": [
    `Aspect.make("a", { match: Prices, methods: { unti: () => 1 } })`,
    /'unti' does not exist/,
  ],
  "advice that returns the wrong type": [
    `Aspect.make("a", { match: Prices, methods: { unit: () => "one" } })`,
    /'string' is not assignable to type 'number'/,
  ],
}

let errors: Record<string, Array<string>>
beforeAll(() => {
  const snippets = Object.entries(mistakes).map(([name, [code]]) => [name, prelude + code])
  errors = compile({ prelude, ...Object.fromEntries(snippets) })
}, 300_000)

it("the code that the mistakes are added to compiles", () => expect(errors["prelude"]).toEqual([]))

it.each(Object.entries(mistakes))("%s is a compile error", (name, [, message]) => {
  expect(errors[name]).toEqual([expect.stringMatching(message)])
})
