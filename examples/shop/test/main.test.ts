import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { freshDatabase } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"
import { shopOf } from "./harness.js"

it.scopedLive("the program serves the shop, and its sandbox charges, declines and refunds", () =>
  Effect.gen(function* () {
    const env = { DATABASE_URL: yield* freshDatabase, HOST: "127.0.0.1", PORT: "0" }
    const program = yield* startScript(new URL("../src/main.ts", import.meta.url), { env })
    const [, origin] = yield* program.waitFor(/Listening on (http:\/\/127\.0\.0\.1:\d+)/)
    const acme = shopOf(TestClient.fromFetch(fetch, origin), "acme")
    yield* acme.sell("tea", { price: 500, units: 1 })

    expect((yield* acme.order({ tea: 1 }, "declined")).status).toBe(402)
    expect((yield* acme.order({ tea: 1 })).status).toBe(201)
    expect((yield* acme.order({ tea: 2 })).status).toBe(409)
    const [, chargeId] = yield* program.waitFor(/Charged 1000 cents as ([\w-]+)/)
    yield* program.waitFor(new RegExp(`Refunded ${chargeId}`))
  }),
)
