import { expect } from "@effect/vitest"
import { Model, Table, Where } from "@varve/sql"
import { Effect, FastCheck as fc, Schema } from "effect"
import { pluck, suite } from "./harness.js"

const [Number, Text] = [Schema.NullOr(Schema.Int), Schema.NullOr(Schema.String)]
const Things = Model.make(Table.make("things", { a: Number, b: Number, s: Text }, { managed: false, id: true }))

const numbers = [0, 1, 2, 3]
const texts = ["", "a", "A", "ab", "a%", "_b", "a\\b", "NULL", '"']

type Value = number | string | null
type Thing = Readonly<Record<"a" | "b" | "s", Value>>

/** SQL's three truth values, and `undefined` for a condition that was skipped. */
type Truth = boolean | null | undefined

/** A condition as the model takes it, beside its meaning, which is worked out with none of the model's code. */
interface Sample<A = unknown> {
  readonly input: A
  readonly holds: (thing: Thing) => Truth
}

const fold = (decisive: boolean) => (truths: ReadonlyArray<Truth>) => {
  if (truths.includes(decisive)) return decisive
  if (truths.includes(null)) return null
  return truths.includes(!decisive) ? !decisive : undefined
}
const every = fold(false)
const some = (truths: ReadonlyArray<Truth>) => (truths.length === 0 ? false : fold(true)(truths))
const not = (truth: Truth) => (typeof truth === "boolean" ? !truth : truth)
const logic = { _and_: every, _or_: some, _not_: (truths: ReadonlyArray<Truth>) => not(every(truths)) }

type Entry = Sample<readonly [key: string, value: unknown]>

const objectOf = (entries: fc.Arbitrary<Entry>, combine: (truths: ReadonlyArray<Truth>) => Truth) =>
  fc.uniqueArray(entries, { selector: ({ input }) => input[0], minLength: 1, maxLength: 3 }).map((all): Sample => ({
    input: Object.fromEntries(all.map(({ input }) => input)),
    holds: (thing) => combine(all.map(({ holds }) => holds(thing))),
  }))

const listOf = (items: fc.Arbitrary<Sample>, combine: (truths: ReadonlyArray<Truth>) => Truth) =>
  fc.array(items, { maxLength: 3 }).map((all): Sample => ({
    input: all.map(({ input }) => input),
    holds: (thing) => combine(all.map(({ holds }) => holds(thing))),
  }))

const skipped = fc.constant<Sample>({ input: Where.skip, holds: () => undefined })

const under = (key: string, samples: fc.Arbitrary<Sample>) =>
  fc
    .oneof({ arbitrary: samples, weight: 9 }, skipped)
    .map(({ input, holds }): Entry => ({ input: [key, input], holds }))

/** Entries that are `leaves`, or logic over them, to a depth. `bare` can also stand in a list. */
const withLogic = (leaves: fc.Arbitrary<Entry>, bare: fc.Arbitrary<Sample>, depth: number): fc.Arbitrary<Entry> => {
  if (depth === 0) return leaves
  const inner = withLogic(leaves, bare, depth - 1)
  const item = fc.oneof({ arbitrary: objectOf(inner, every), weight: 4 }, bare)
  const connectives = Object.entries(logic).map(([key, combine]) =>
    under(key, fc.oneof(objectOf(inner, combine), listOf(item, combine))),
  )
  return fc.oneof(leaves, fc.oneof(...connectives))
}

const conditionsOn = (column: keyof Thing): fc.Arbitrary<Sample> => {
  const value = fc.constantFrom<Value>(...(column === "s" ? texts : numbers))
  const sample = <A>(inputs: fc.Arbitrary<A>, holds: (own: Value, input: A, thing: Thing) => Truth) =>
    inputs.map((input): Sample => ({ input, holds: (thing) => holds(thing[column], input, thing) }))
  const compare = (own: Value, other: Value, test: (x: Value & {}, y: Value & {}) => boolean) =>
    own === null || other === null ? null : test(own, other)
  const equal = (own: Value, other: Value) => (other === null ? own === null : compare(own, other, (x, y) => x === y))
  const negated = (samples: fc.Arbitrary<Sample>) =>
    samples.map(({ input, holds }): Sample => ({ input, holds: (thing) => not(holds(thing)) }))
  const other = column === "s" ? "s" : "b"
  const ordered = (test: (x: Value & {}, y: Value & {}) => boolean) =>
    fc.oneof(
      sample(value, (own, input) => compare(own, input, test)),
      sample(fc.constant(Where.ref(other)), (own, _, thing) => compare(own, thing[other], test)),
    )
  const equals = sample(fc.option(value), equal)
  const isIn = sample(fc.array(fc.option(value), { maxLength: 3 }), (own, list) => some(list.map((x) => equal(own, x))))
  const isNull = sample(fc.constant(null), equal)
  const between = sample(fc.tuple(value, value), (own, [low, high]) =>
    compare(own, low, (x, y) => x >= y && x <= high!),
  )
  const searches = (["startsWith", "endsWith", "includes"] as const).flatMap((method) => [
    under(
      `_${method}_`,
      ordered((x, y) => String(x)[method](String(y))),
    ),
    under(
      `_${method}I_`,
      ordered((x, y) => String(x).toLowerCase()[method](String(y).toLowerCase())),
    ),
  ])
  const operators = fc.oneof(
    ...Object.entries({
      _eq_: equals,
      _notEq_: negated(equals),
      _gt_: ordered((x, y) => x > y),
      _gte_: ordered((x, y) => x >= y),
      _lt_: ordered((x, y) => x < y),
      _lte_: ordered((x, y) => x <= y),
      _in_: isIn,
      _notIn_: negated(isIn),
      _is_: isNull,
      _isNot_: negated(isNull),
      _between_: between,
      _notBetween_: negated(between),
      _ref_: sample(fc.constant(other), (own, _, thing) => compare(own, thing[other], (x, y) => x === y)),
    }).map(([name, samples]) => under(name, samples)),
    ...(column === "s" ? searches : []),
  )
  const bare = fc.oneof(equals, isIn)
  return fc.oneof(bare, { arbitrary: objectOf(withLogic(operators, bare, 1), every), weight: 3 })
}

const columns = fc.oneof(...(["a", "b", "s"] as const).map((column) => under(column, conditionsOn(column))))
const trees = objectOf(withLogic(columns, skipped, 2), every)

suite(`create table things (id serial primary key, a int, b int, s text collate "C")`)("random conditions", (it) => {
  it.effect("find the rows that an independent evaluator finds", () =>
    Effect.gen(function* () {
      const things = yield* Things.insertBulk(
        [...numbers, null].flatMap((a) =>
          [...numbers, null].flatMap((b) => [...texts, null].map((s) => ({ a, b, s }))),
        ),
      )
      let selective = 0
      for (const { input, holds } of fc.sample(trees, { seed: 4, numRuns: 1000 })) {
        const expected = things.filter((thing) => [true, undefined].includes(holds(thing)!)).map(({ id }) => id)
        const found = yield* pluck("id")(Things.select({ where: input as never, columns: ["id"], orders: ["id"] }))
        expect(found, JSON.stringify(input)).toEqual(expected)
        if (found.length > 0 && found.length < things.length) selective++
      }
      expect(selective).toBeGreaterThan(400)
    }),
  )
})
