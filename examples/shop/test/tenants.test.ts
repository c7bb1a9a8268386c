import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { openShop, shopOf } from "./harness.js"

it.scoped("each tenant has its own products, stock and orders", () =>
  Effect.gen(function* () {
    const { client, acme, globex } = yield* openShop
    yield* acme.sell("tea", { price: 500, units: 1 })
    yield* globex.sell("tea", { price: 900, units: 1 })

    expect((yield* acme.get("/products")).body).toMatchObject([{ price: 500 }])
    expect((yield* globex.get("/products")).body).toMatchObject([{ price: 900 }])

    expect((yield* acme.order({ tea: 1 })).body).toMatchObject({ id: 1, total: 500 })
    expect(yield* globex.unitsOf("tea")).toBe(1)
    expect((yield* globex.get("/orders/1")).status).toBe(404)

    expect((yield* shopOf(client, "initech").get("/products")).status).toBe(404)
    expect((yield* client.get("/products")).status).toBe(400)
    expect((yield* client.get("/docs")).status).toBe(200)
  }),
)
