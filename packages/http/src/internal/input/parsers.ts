import type * as Effect from "effect/Effect"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { keepProtoKey } from "./protoKey.js"
import { readStrictly } from "./readers.js"

/** Its result is an `Either` unless the schema has to wait for something. */
export type Parser = (value: unknown) => Effect.Effect<unknown, ParseResult.ParseIssue, unknown>

// `decodeUnknown` differs from `decodeUnknownEither` only by this option, but adds it to a new copy of the options on
// every call, which defeats V8's inline caches all through the parser.
const encoding = { errors: "first", isEffectAllowed: true } as const
const decoding = { errors: "all", isEffectAllowed: true } as const

const erase = (schema: Schema.Schema.Any) => keepProtoKey(schema) as Schema.Schema<unknown>

/** Decodes an input, and reports all that is wrong with it. */
export const decoderOf = (schema: Schema.Schema.Any): Parser =>
  ParseResult.decodeUnknownEither(erase(readStrictly(schema)), decoding)

/** Encodes a handler's value. */
export const encoderOf = (schema: Schema.Schema.Any): Parser => ParseResult.encodeUnknownEither(erase(schema), encoding)
