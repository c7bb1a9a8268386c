import { expect, it } from "@effect/vitest"
import { Migration } from "@varve/sql"
import { Array, Effect } from "effect"
import { openShop } from "./harness.js"

it.scoped("forty customers race for seven units: seven get one, and the rest are refunded", () =>
  Effect.gen(function* () {
    const { acme, charges, refunds } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 7 })

    const answers = yield* Effect.replicateEffect(acme.order({ tea: 1 }), 40, { concurrency: "unbounded" })

    expect(answers.map(({ status }) => status).sort()).toEqual([
      ...Array.replicate(201, 7),
      ...Array.replicate(409, 33),
    ])
    expect(yield* acme.unitsOf("tea")).toBe(0)
    expect(charges).toHaveLength(40)
    expect(refunds).toHaveLength(33)
    expect(Array.difference(charges, refunds)).toHaveLength(7)
  }),
)

it.scoped("orders that list the same products in opposite orders don't deadlock", () =>
  Effect.gen(function* () {
    const { acme } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 20 })
    yield* acme.sell("pot", { price: 3000, units: 20 })

    const orders = Array.replicate([acme.order({ tea: 1, pot: 1 }), acme.order({ pot: 1, tea: 1 })], 10).flat()
    const answers = yield* Effect.all(orders, { concurrency: "unbounded" })

    expect(answers.map(({ status }) => status)).toEqual(Array.replicate(201, 20))
  }),
)

it.scoped("an order is paid for once, and kept with its lines", () =>
  Effect.gen(function* () {
    const { acme, charges, refunds } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 5 })
    yield* acme.sell("pot", { price: 3000, units: 1 })

    const lines = [
      { sku: "tea", units: 2, price: 500 },
      { sku: "pot", units: 1, price: 3000 },
    ]
    expect((yield* acme.order({ tea: 2, pot: 1 })).body).toEqual({ id: 1, total: 4000, lines })
    expect((yield* acme.get("/orders/1")).body).toEqual({ id: 1, total: 4000, lines })
    expect({ charges, refunds }).toMatchObject({ charges: [{ cents: 4000 }], refunds: [] })
    expect(yield* acme.unitsOf("tea")).toBe(3)
  }),
)

it.scoped("whatever stops an order, it keeps no stock and no money", () =>
  Effect.gen(function* () {
    const { acme, charges, refunds, services } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 5 })
    yield* acme.sell("pot", { price: 3000, units: 1 })

    expect((yield* acme.order({ tea: -1 })).status).toBe(400)
    expect((yield* acme.order({ tea: 1 }, "declined")).status).toBe(402)
    expect((yield* acme.order({ tea: 1, cake: 1 })).status).toBe(404)
    expect((yield* acme.order({ tea: 1, pot: 2 })).body).toMatchObject({ status: 409, code: "SoldOut", sku: "pot" })
    // A failure that the shop didn't foresee, in the last statement.
    yield* Effect.provide(Migration.dropTable("order_lines"), services)
    expect((yield* acme.order({ tea: 1 })).status).toBe(500)

    expect(charges).toMatchObject([{ cents: 6500 }, { cents: 500 }])
    expect(refunds).toEqual(charges)
    expect(yield* acme.unitsOf("tea")).toBe(5)
  }),
)
