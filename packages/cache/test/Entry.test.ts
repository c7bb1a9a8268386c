import { Entry } from "@varve/cache/plumbing/Entry"
import { FastCheck as fc } from "effect"
import { isDeepStrictEqual } from "node:util"
import { expect, it } from "vitest"

const reader = {}

const holding = (value: unknown) => {
  const entry = new Entry("")
  for (let read = 0; read < 2; read++) entry.remember(reader, value)
  return entry
}

const objectsIn = (value: unknown): Array<unknown> =>
  typeof value === "object" && value !== null ? [value, ...Object.values(value).flatMap(objectsIn)] : []

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.string(),
      fc.double(),
      fc.bigInt(),
      fc.constantFrom(null, undefined),
      fc.date({ noInvalidDate: true }),
      fc.uint8Array(),
    ),
    fc.array(tie("data"), { maxLength: 3 }),
    fc
      .array(fc.tuple(fc.constantFrom("a", "b", "1", "__proto__", "toString"), tie("data")), { maxLength: 4 })
      .map(Object.fromEntries),
  ),
}))

it("a recalled value is what structuredClone gives, and shares nothing", () => {
  const copies = fc.property(data, (value) => {
    const entry = holding([value])
    const [one, other] = [entry.recall(reader), entry.recall(reader)]
    expect(isDeepStrictEqual(one, structuredClone([value]))).toBe(true)
    const all = [[value], one, other].flatMap(objectsIn)
    expect(new Set(all).size).toBe(all.length)
  })
  fc.assert(copies, { seed: 1, numRuns: 500 })
})

it("a value that a copy could be told from is not kept", () => {
  for (const value of [new Map(), { [Symbol()]: 1 }, () => 1, Object.assign(new Date(), { a: 1 })]) {
    expect(holding({ value }).recall(reader)).toBeUndefined()
  }
})
