import type { Tenant } from "@varve/core"
import { App, Controller, OpenApi, Tenancy } from "@varve/http"
import type { Database } from "@varve/sql"
import { catalogueController } from "./catalogue/controller.js"
import { inventoryController } from "./inventory/controller.js"
import type { Shop } from "./module.js"
import { ordersController } from "./orders/controller.js"

// No feature mentions a tenant: this confines them all. It is on a controller, so that the docs page needs no tenant.
const shop = Controller.make("/", [catalogueController, inventoryController, ordersController]).pipe(
  Controller.use(Tenancy.fromHeader("x-tenant")),
)

/** Every route. */
export const app: App.App<Shop | Database.Database | Tenant.Directory> = App.make([shop]).pipe(
  OpenApi.serve({ title: "Shop" }),
)
