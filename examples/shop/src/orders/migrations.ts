import { Column, type Database, Migration } from "@varve/sql"
import { Orders } from "./tables.js"

const orders = Migration.createTable("orders", { total: Column.bigint(), chargeId: Column.text() })

const lines = Migration.createTable("order_lines", {
  orderId: Column.references("orders", { index: true }),
  sku: Column.text(),
  units: Column.integer(),
  price: Column.integer(),
})

/** The history of the orders' tables. */
export const orderMigrations: Migration.Module<Database.Database> = Migration.module(
  "orders",
  [{ version: 1, update: [orders, lines] }],
  { models: [Orders] },
)
