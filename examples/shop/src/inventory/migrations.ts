import { Column, type Database, Migration } from "@varve/sql"
import { catalogueMigrations } from "../catalogue/migrations.js"
import { Shelves } from "./tables.js"

const shelves = Migration.createTable(
  "shelves",
  { productId: Column.references("products"), units: Column.integer() },
  { key: ["productId"], deleted: false, checks: { never_oversold: "units >= 0" } },
)

/** The history of the inventory's table. */
export const inventoryMigrations: Migration.Module<Database.Database> = Migration.module(
  "inventory",
  [{ version: 1, update: shelves }],
  { dependsOn: [catalogueMigrations], models: [Shelves] },
)
