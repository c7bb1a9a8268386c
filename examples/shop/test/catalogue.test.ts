import { expect, it } from "@effect/vitest"
import { CacheMetrics } from "@varve/cache"
import { DateTime, Effect, Metric, TestClock } from "effect"
import { openShop } from "./harness.js"

const misses = Effect.map(Metric.value(CacheMetrics.misses("products.query", "mem")), ({ count }) => count)

it.scoped("a sale's price holds until the moment that it ends", () =>
  Effect.gen(function* () {
    const { acme } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 5 })
    const endsAt = DateTime.add(yield* DateTime.now, { minutes: 1 })
    expect((yield* acme.put("/products/tea/sale", { json: { price: 300, endsAt } })).status).toBe(204)

    yield* TestClock.adjust("59 seconds")
    expect((yield* acme.get("/products")).body).toEqual([{ sku: "tea", name: "tea", price: 300 }])
    expect((yield* acme.order({ tea: 1 })).body).toMatchObject({ total: 300 })

    yield* TestClock.adjust("1 second")
    expect((yield* acme.get("/products")).body).toEqual([{ sku: "tea", name: "tea", price: 500 }])
    expect((yield* acme.order({ tea: 1 })).body).toMatchObject({ total: 500 })
  }),
)

it.scoped("the catalogue stays cached through an order, and shows a new product at once", () =>
  Effect.gen(function* () {
    const { acme } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 5 })
    yield* acme.get("/products")
    expect((yield* acme.order({ tea: 1 })).status).toBe(201)

    const before = yield* misses
    expect((yield* acme.get("/products")).body).toMatchObject([{ sku: "tea" }])
    expect(yield* misses).toBe(before)

    yield* acme.post("/products", { json: { sku: "pot", name: "Teapot", price: 3000 } })
    expect((yield* acme.get("/products")).body).toMatchObject([{ sku: "pot" }, { sku: "tea" }])
    expect(yield* misses).toBe(before + 1)
  }),
)

it.scoped("a sale takes no price that an order could not be kept at", () =>
  Effect.gen(function* () {
    const { acme } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 1000 })
    const saleAt = (price: number) => acme.put("/products/tea/sale", { json: { price, endsAt: "2100-01-01" } })

    expect((yield* saleAt(2 ** 31)).status).toBe(400)
    expect((yield* saleAt(2 ** 31 - 1)).status).toBe(204)
    expect((yield* acme.order({ tea: 1000 })).status).toBe(201)
  }),
)
