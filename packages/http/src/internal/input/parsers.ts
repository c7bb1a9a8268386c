import type * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { compileDecoder } from "../compiled/decoder.js"
import { isCompilable, misfit } from "../compiled/support.js"
import { compileWriter, type Writer } from "../compiled/writer.js"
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
export const decoderOf = (schema: Schema.Schema.Any): Parser => {
  const strict = readStrictly(schema)
  const plain = ParseResult.decodeUnknownEither(erase(strict), decoding)
  if (!isCompilable(strict.ast)) return plain
  const compiled = compileDecoder(strict.ast, decoding)
  return (value) => {
    const decoded = compiled(value)
    return decoded === misfit ? plain(value) : Either.right(decoded)
  }
}

/** Encodes a handler's value. */
export const encoderOf = (schema: Schema.Schema.Any): Parser => ParseResult.encodeUnknownEither(erase(schema), encoding)

/** A short cut from a handler's value to its JSON, if the schema has one. For a `misfit`, ask `encoderOf`. */
export const writerOf = ({ ast }: Schema.Schema.Any): Writer | undefined =>
  isCompilable(ast) ? compileWriter(ast, encoding) : undefined
