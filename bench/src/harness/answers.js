import { Effect } from "effect"
import { deepStrictEqual } from "node:assert"
import { BenchFailed } from "./BenchFailed.js"

/** Fails unless every peer answers a case as the first contestant does. */
export const requireSameAnswers = Effect.fnUntraced(function* (title, work, [first, ...peers]) {
  const expected = yield* work.answers(first)
  if (expected.length === 0 || expected.some((answer) => answer === undefined || answer?.length === 0)) {
    return yield* new BenchFailed({ message: `${title}: ${first.name} gave an empty answer, which proves nothing.` })
  }
  for (const peer of peers) {
    const actual = yield* work.answers(peer)
    yield* Effect.try({
      try: () => deepStrictEqual(actual, expected),
      catch: ({ message }) =>
        new BenchFailed({
          message: `${title}: ${peer.name} (+) and ${first.name} (-) answer differently.\n${message}`,
        }),
    })
  }
})

/** Leaves out when rows were written, since no two contestants write at the same instant. It must still be a time. */
export const withoutTimes = (answers) =>
  JSON.parse(JSON.stringify(answers), (key, value) =>
    key === "createdAt" || key === "updatedAt" ? !Number.isNaN(Date.parse(value)) : value,
  )
