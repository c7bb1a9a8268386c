import { Column, type Database, Migration } from "@varve/sql"
import { Products } from "./tables.js"

/** The history of the catalogue's table. */
export const catalogueMigrations: Migration.Module<Database.Database> = Migration.module(
  "catalogue",
  [
    {
      version: 1,
      update: Migration.createTable("products", {
        // Unique within a tenant: two shops may each have their "tea".
        sku: Column.text({ unique: true }),
        name: Column.text(),
        price: Column.integer(),
      }),
    },
    { version: 2, update: Migration.addColumn("products", "sale", Column.jsonb({ nullable: true })) },
  ],
  { models: [Products] },
)
