import type { Database, Migration } from "@varve/sql"
import { catalogueMigrations } from "./catalogue/migrations.js"
import { inventoryMigrations } from "./inventory/migrations.js"
import { orderMigrations } from "./orders/migrations.js"

/** The history of the whole database. */
export const migrations: ReadonlyArray<Migration.Module<Database.Database>> = [
  catalogueMigrations,
  inventoryMigrations,
  orderMigrations,
]
