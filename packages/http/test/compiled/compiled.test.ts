import { Either, FastCheck as fc, ParseResult, Schema } from "effect"
import { expect, it } from "vitest"
import { compileDecoder } from "../../src/internal/compiled/decoder.js"
import { dateJson } from "../../src/internal/compiled/scalarJson.js"
import { isCompilable, misfit } from "../../src/internal/compiled/support.js"
import { compileWriter } from "../../src/internal/compiled/writer.js"
import { toJson } from "../../src/internal/response.js"
import { samples } from "./schemas.js"

const cases = samples
  .filter(({ schema }) => isCompilable(schema.ast))
  .chain(({ schema, values }) => fc.tuple(fc.constant(schema), fc.array(values, { minLength: 5, maxLength: 5 })))

/** Checks that two ways agree, and that enough values went each way for that to mean something. */
const expectSame = (
  plain: (schema: Schema.Schema.AnyNoContext) => (value: unknown) => Either.Either<unknown, unknown>,
  compiled: (schema: Schema.Schema.AnyNoContext) => (value: unknown) => unknown,
) => {
  const seen = { Left: 0, Right: 0 }
  const property = fc.property(cases, ([schema, values]) => {
    for (const value of values) {
      const expected = plain(schema)(value)
      seen[expected._tag]++
      expect([compiled(schema)(value)]).toEqual([Either.getOrElse(expected, () => misfit)])
      if (Either.isRight(expected)) expect(toJson(compiled(schema)(value))).toBe(toJson(expected.right))
    }
  })
  fc.assert(property, { seed: 1, numRuns: 600 })
  expect(Math.min(seen.Left, seen.Right)).toBeGreaterThan(400)
}

it("a compiled decoder accepts and gives what Schema does", () =>
  expectSame(ParseResult.decodeUnknownEither, ({ ast }) => compileDecoder(ast, {})))

it("a compiled writer accepts what Schema encodes, and gives the JSON of that", () =>
  expectSame(
    (schema) => (value) => Either.map(ParseResult.encodeUnknownEither(schema)(value), toJson),
    ({ ast }) => compileWriter(ast, {}),
  ))

it("dates are written as JSON writes them, on every day of a 400-year cycle", () => {
  const dates = Array.from({ length: 146_097 }, (_, day) => new Date(day * 86_400_000 + ((day * 7919) % 86_400_000)))
  expect(dates.find((date) => dateJson(date) !== JSON.stringify(date))).toBeUndefined()
})

it.each<[string, Schema.Schema.Any]>([
  ["a transformation of the app's", Schema.Trim],
  ["a record", Schema.Record({ key: Schema.String, value: Schema.Int })],
  ["a tuple", Schema.Tuple(Schema.Int)],
  ["bytes", Schema.Uint8ArrayFromSelf],
  ["a tagged union", Schema.Union(Schema.Struct({ a: Schema.Int }), Schema.TaggedStruct("B", { a: Schema.Int }))],
  ["a field that JSON or objects treat specially", Schema.Struct({ toJSON: Schema.Int })],
  ["parse options", Schema.Struct({ a: Schema.Int }).annotations({ parseOptions: { onExcessProperty: "error" } })],
  ["a fallback", Schema.Int.annotations({ decodingFallback: () => Either.right(0) })],
])("%s is left to Schema", (_, schema) => expect(isCompilable(Schema.Array(schema).ast)).toBe(false))
