import { DateTime, FastCheck as fc, Schema } from "effect"

/** A schema, and values that mostly fit one side of it or the other. */
export interface Sample {
  readonly schema: Schema.Schema.AnyNoContext
  readonly values: fc.Arbitrary<unknown>
}

class Later extends Date {
  override toISOString(): string {
    return "later"
  }
}

const text = fc.oneof(fc.string(), fc.string({ unit: fc.constantFrom(...'a"\\\n\0\x7fé😀', "\ud800", "\u2028") }))
const numbers = fc.oneof(fc.integer(), fc.double(), fc.constantFrom(-0, NaN, Infinity, 1e21))
const near = fc.date({ min: new Date(-1), max: new Date(Date.UTC(10_000, 0)), noInvalidDate: true })
const dates = fc.oneof(near, near, fc.date({ noInvalidDate: false }), fc.constant(new Later(0)))
const isoTexts = near.map((date) => date.toISOString())
const moments = near.map(DateTime.unsafeFromDate)
const junk = fc.oneof(fc.constantFrom(undefined, null, true, 1n, [], {}), text, numbers, dates)

const sample = (schema: Sample["schema"], ...values: ReadonlyArray<fc.Arbitrary<unknown>>): Sample => ({
  schema,
  values: fc.oneof({ arbitrary: junk, weight: 1 }, { arbitrary: fc.oneof(...values), weight: 12 }),
})

const scalars = [
  sample(Schema.String, text),
  sample(Schema.NonEmptyString.pipe(Schema.maxLength(8)), text),
  sample(Schema.Number, numbers),
  sample(Schema.Int.pipe(Schema.brand("Id")), fc.integer()),
  sample(Schema.Boolean, fc.boolean()),
  sample(Schema.BigIntFromSelf, fc.bigInt()),
  sample(Schema.BigInt, fc.bigInt(), fc.bigInt().map(String)),
  sample(Schema.NumberFromString, numbers, numbers.map(String)),
  sample(Schema.Literal("a", 1, null), fc.constantFrom("a", 1, null)),
  sample(Schema.Literal("tag"), fc.constant("tag")),
  sample(Schema.Enums({ Low: 0, High: "high" }), fc.constantFrom(0, "high")),
  sample(Schema.Date, dates, isoTexts),
  sample(Schema.DateFromString, dates, isoTexts),
  sample(Schema.DateFromSelf, dates),
  sample(Schema.DateTimeUtc, moments, isoTexts),
  sample(Schema.DateTimeUtcFromSelf, moments),
  sample(Schema.Trim, text),
]

const names = fc.constantFrom("a", "b", "c", 'q"\n', "constructor")

const struct = (fields: Record<string, readonly [Sample, boolean]>): Sample => {
  const entries = Object.entries(fields)
  const declared = entries.map(([name, [{ schema }, isOptional]]) => [
    name,
    isOptional ? Schema.optional(schema) : schema,
  ])
  const model = { secret: junk, ...Object.fromEntries(entries.map(([name, [{ values }]]) => [name, values])) }
  const requiredKeys = entries.flatMap(([name, [, isOptional]]) => (isOptional ? [] : [name])) as Array<never>
  const own = fc.record(model, { requiredKeys })
  return sample(
    Schema.Struct(Object.fromEntries(declared)) as never,
    own,
    own,
    own.map((value) => Object.create(value)),
  )
}

/** It tells a value that has lost its undeclared fields from one that has not. */
const hasNoSecret = Schema.filter<Sample["schema"]>((value) => !Object.hasOwn(Object(value), "secret"))

/** Schemas of the common shapes and a few others, nested. */
export const samples: fc.Arbitrary<Sample> = fc.letrec<{ any: Sample }>((tie) => ({
  any: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...scalars),
    fc.dictionary(names, fc.tuple(tie("any"), fc.boolean()), { minKeys: 1, maxKeys: 3 }).map(struct),
    tie("any").map(({ schema, values }) => sample(Schema.Array(schema), fc.array(values, { maxLength: 3 }))),
    tie("any").map(({ schema, values }) => sample(Schema.NullishOr(schema), values, fc.constantFrom(null, undefined))),
    tie("any").map(({ schema, values }) => sample(hasNoSecret(schema), values)),
    fc.tuple(tie("any"), tie("any")).map(([a, b]) => sample(Schema.Union(a.schema, b.schema), a.values, b.values)),
  ),
})).any
