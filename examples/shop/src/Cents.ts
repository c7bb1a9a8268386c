import { Validate } from "@varve/core"
import { Schema } from "effect"

/** An amount of money. It is a whole number, so that sums are exact. */
export const Cents: Schema.Schema<number> = Schema.Int.pipe(Validate.min(0))
