import { Model, Table } from "@varve/sql"
import { Schema } from "effect"

const fields = { productId: Schema.Int, units: Schema.NonNegativeInt }
const options = { key: "productId", deleted: false } as const

/** The units in stock. It is apart from the products, so that an order doesn't clear the cached catalogue. */
export const Shelf: Table.Table<"shelves", typeof fields, typeof options> = Table.make("shelves", fields, options)

/** Reads and writes shelves. */
export const Shelves: Model.Model<typeof Shelf> = Model.make(Shelf)
