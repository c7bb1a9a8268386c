import { expect, it } from "@effect/vitest"
import { Actor, Intent, Tenant } from "@varve/core"
import { Effect, Fiber, Option, Request, RequestResolver } from "effect"

const seen = Effect.all([Tenant.current, Actor.current, Intent.current])

it.effect("outside any request there is no tenant or actor, and work uses a writer", () =>
  Effect.gen(function* () {
    expect(yield* seen).toEqual([Option.none(), Option.none(), "write"])
  }),
)

it.effect("a child fiber inherits the values, and joining it leaves the parent's alone", () =>
  Effect.gen(function* () {
    const child = yield* Effect.fork(seen).pipe(Tenant.provide("acme"), Actor.provide(7), Intent.read)
    expect(yield* Fiber.join(child)).toEqual([Option.some("acme"), Option.some("7"), "read"])
    expect(yield* seen).toEqual([Option.none(), Option.none(), "write"])
  }),
)

it.effect("work that crosses tenants has no current tenant", () =>
  Effect.gen(function* () {
    expect(yield* Tenant.current.pipe(Tenant.acrossAll, Tenant.provide("acme"))).toEqual(Option.none())
  }),
)

it.effect("a request that is batched from outside is resolved as its own tenant", () =>
  Effect.gen(function* () {
    const resolver = RequestResolver.fromEffect((_: Request.Request<Option.Option<string>>) => Tenant.current)
    const ask = Effect.suspend(() => Effect.request(Request.of<Request.Request<Option.Option<string>>>()({}), resolver))
    const seen = yield* Effect.forEach(["a", "b"], (id) => Tenant.provide(ask, id), { batching: true }).pipe(
      Tenant.provide("outer"),
    )
    expect(seen).toEqual([Option.some("a"), Option.some("b")])
  }),
)
