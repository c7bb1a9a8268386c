import type { Tenant } from "@varve/core"
import { Adapter, App, Cors, Health, type Level, type Middleware, OpenApi, Tenancy } from "@varve/http"
import { Context, Effect } from "effect"
import { expectTypeOf, it } from "vitest"

class A extends Context.Tag("A")<A, boolean>() {}
class B extends Context.Tag("B")<B, string>() {}

it("an app needs nothing more for ready-made parts that use no service", () => {
  const app = App.make([]).pipe(
    App.use(Cors.make({ origins: (origin) => origin.endsWith(".example.com") })),
    App.use(Adapter.fromPlatform((rest) => rest)),
    Health.serve(),
    OpenApi.serve({ title: "Test" }),
  )
  expectTypeOf<Level.Requirements<typeof app>>().toBeNever()
  expectTypeOf(app).toExtend<App.App>()
})

it("an app needs the services of its checks, its origin function and its tenant function", () => {
  expectTypeOf(App.make([]).pipe(Health.serve({ checks: { a: A, b: B } }))).toEqualTypeOf<App.App<A | B>>()
  expectTypeOf(Cors.make({ origins: () => Effect.map(A, Boolean) })).toEqualTypeOf<Middleware.Middleware<A>>()
  expectTypeOf(Tenancy.from(() => Effect.map(B, String))).toEqualTypeOf<Middleware.Middleware<Tenant.Directory | B>>()
})

it("maxAge needs its unit, since a bare number would mean milliseconds", () => {
  // @ts-expect-error -- that is the point
  Cors.make({ origins: "*", maxAge: 600 })
})
