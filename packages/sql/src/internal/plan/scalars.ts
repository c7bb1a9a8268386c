/** The codecs of values that belong to no field: patterns, counts and totals. */
import * as Schema from "effect/Schema"
import { type Codec, makeCodec } from "../table/Codec.js"

/** Any text. */
export const textCodec: Codec = makeCodec(Schema.String)

/** Any number. */
export const numberCodec: Codec = makeCodec(Schema.Number)

/** Any integer. */
export const bigintCodec: Codec = makeCodec(Schema.BigIntFromSelf)

/** Any exact decimal. */
export const decimalCodec: Codec = makeCodec(Schema.BigDecimalFromSelf)
