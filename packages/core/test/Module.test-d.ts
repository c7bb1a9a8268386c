import {
  Aspect,
  Lifetime,
  Module,
  Provider,
  Qualifier,
  type ServiceError,
  Validate,
  type WiringError,
} from "@varve/core"
import { type ConfigError, Context, Effect, Layer, type Option, Schema, type Scope } from "effect"
import { expectTypeOf, test } from "vitest"

class Pool extends Context.Tag("Pool")<Pool, { readonly size: number }>() {}
class Fee extends Context.Tag("Fee")<Fee, number>() {}
class Prices extends Effect.Service<Prices>()("Prices", {
  effect: Effect.filterOrFail(
    Pool,
    ({ size }) => size > 0,
    () => "empty" as const,
  ).pipe(Effect.as({ unit: (count: number) => count })),
}) {}
class Orders extends Effect.Service<Orders>()("Orders", { effect: Effect.all({ prices: Prices }) }) {}

type StartUp = WiringError.WiringError | ConfigError.ConfigError

test("a module's Layer has its exports, its errors, and what it needs from outside", () => {
  const Shop = Module.make("shop", { services: [Prices, Layer.succeed(Fee, 1), Orders], exports: [Orders, Fee] })
  const App = Module.make("app", { imports: [Shop], exports: [Shop] })
  expectTypeOf(Module.layer(App)).toEqualTypeOf<Layer.Layer<Orders | Fee, "empty" | StartUp, Pool>>()
  expectTypeOf(Module.layer(Module.make("empty", {}))).toEqualTypeOf<Layer.Layer<never, StartUp>>()
})

test("each lifetime is a requirement of its own, with the class's errors", () => {
  type Failure = "empty" | ServiceError.ServiceFailed
  type InContext<A> = Effect.Effect<A, Failure | ServiceError.NoContext, Provider.PerContext<Prices>>
  expectTypeOf(Lifetime.current(Prices)).toEqualTypeOf<InContext<Prices>>()
  expectTypeOf(Lifetime.above(Prices)).toEqualTypeOf<InContext<Option.Option<Prices>>>()
  expectTypeOf(Lifetime.fresh(Prices)).toEqualTypeOf<Effect.Effect<Prices, Failure, Prices | Scope.Scope>>()
  // @ts-expect-error Orders needs the shared instance, and there is only one per context.
  Module.layer(Module.make("app", { services: [Provider.perContext(Prices), Orders] })) satisfies Layer.Layer<
    never,
    unknown,
    Pool
  >
})

test("a closed set takes only its keys, and an open one can fail", () => {
  Effect.map(Qualifier.closed(Fee, ["card", "bank"]), (fees) =>
    expectTypeOf(fees.get).toEqualTypeOf<(key: "card" | "bank") => number>(),
  )
  Effect.map(Qualifier.open(Fee), (fees) =>
    expectTypeOf(fees.get("any")).toEqualTypeOf<Effect.Effect<number, ServiceError.UnknownQualifier>>(),
  )
})

test("advice is typed when it is matched by tag", () => {
  Aspect.make("typed", {
    match: Prices,
    methods: {
      unit: ({ self, args, proceed }) => {
        expectTypeOf(self).toEqualTypeOf<Prices>()
        expectTypeOf(args).toEqualTypeOf<[count: number]>()
        return proceed(...args)
      },
    },
  })
})

test("validation helpers keep their schemas' types", () => {
  const Page = Validate.object({
    size: Schema.Int.pipe(Validate.max(100), Validate.example(5), Validate.withDefault(20)),
    to: Validate.optional(Validate.email),
  })
  expectTypeOf(Schema.decodeUnknownSync(Page)({})).toEqualTypeOf<{
    readonly size: number
    readonly to?: string | undefined
  }>()
  // @ts-expect-error A boolean has no size.
  Validate.min(Schema.Boolean, 1)
  // @ts-expect-error The default is not a number.
  Validate.withDefault(Schema.Int, "20")
})
