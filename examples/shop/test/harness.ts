import { expect } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Module, Provider } from "@varve/core"
import { TestClient } from "@varve/http"
import { Database, Migrator } from "@varve/sql"
import { Effect, Layer, Redacted, Schema } from "effect"
import { app } from "../src/app.js"
import { migrations } from "../src/migrations.js"
import { ShopModule } from "../src/module.js"
import { CardDeclined, type Charge, Payments } from "../src/payments/Payments.js"

const Storage = Migrator.layer(migrations, { onDrift: "fail" }).pipe(
  Layer.provideMerge(Database.layerMemoryWith({ tenants: { ids: ["acme", "globex"] } })),
  Layer.provide(Cache.layerMemory),
)

/** A tenant's side of the API. */
export const shopOf = (anyone: TestClient.TestClient, tenant: string) => {
  const client = anyone.withHeaders({ "x-tenant": tenant })
  return {
    ...client,
    sell: Effect.fnUntraced(function* (sku: string, { price, units }: { price: number; units: number }) {
      expect((yield* client.post("/products", { json: { sku, name: sku, price } })).status).toBe(201)
      expect((yield* client.put(`/stock/${sku}`, { json: { units } })).status).toBe(204)
    }),
    order: (wanted: Record<string, number>, card = "visa") =>
      client.post("/orders", { json: { card, lines: Object.entries(wanted).map(([sku, units]) => ({ sku, units })) } }),
    unitsOf: (sku: string) =>
      client.get(`/stock/${sku}`).pipe(
        Effect.flatMap(({ body }) => Schema.decodeUnknown(Schema.Struct({ units: Schema.Int }))(body)),
        Effect.map(({ units }) => units),
      ),
  }
}

/** The whole app but its socket, on a new database, with a payment provider that records what it is asked. */
export const openShop = Effect.gen(function* () {
  const charges: Array<Charge> = []
  const refunds: Array<Charge> = []
  const recording = Provider.value(Payments, {
    charge: Effect.fnUntraced(function* (card, cents) {
      if (Redacted.value(card) === "declined") return yield* new CardDeclined()
      const charge = { id: `charge-${charges.length}`, cents }
      charges.push(charge)
      return charge
    }),
    refund: (charge) => Effect.sync(() => refunds.push(charge)),
  })
  const services = yield* Layer.build(Layer.provideMerge(Module.layer(ShopModule, { replace: [recording] }), Storage))
  const client = yield* Effect.provide(TestClient.make(app), services)
  return { client, acme: shopOf(client, "acme"), globex: shopOf(client, "globex"), charges, refunds, services }
})
