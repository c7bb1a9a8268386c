import { Validate } from "@varve/core"
import { Model, Table } from "@varve/sql"
import { Schema } from "effect"
import { Cents } from "../Cents.js"

/** The name by which a shop and its customers know a product. */
export const Sku: Schema.Schema<string> = Schema.String.pipe(Schema.pattern(/^[a-z\d-]{1,40}$/))

/** An order keeps its prices in an `integer` column. A sale is JSON, where PostgreSQL would let a larger one in. */
const Price = Cents.pipe(Validate.max(2 ** 31 - 1))

/** A price that holds until a time. */
export class Sale extends Schema.Class<Sale>("Sale")({ price: Price, endsAt: Schema.DateTimeUtc }) {}

const fields = {
  sku: Sku,
  name: Schema.NonEmptyString.pipe(Validate.max(200)),
  price: Price,
  sale: Schema.NullOr(Sale),
}

/** Something for sale. */
export const Product: Table.Table<"products", typeof fields> = Table.make("products", fields)

/** Reads and writes products. Like every model, it is cached, and keeps to the current tenant. */
export const Products: Model.Model<typeof Product> = Model.make(Product)
