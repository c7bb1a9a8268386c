import { expect, it } from "@effect/vitest"
import { runScript } from "@varve/test-support/process"
import { Effect } from "effect"

it.effect("commits the first transfer, and rolls back and refunds one with too little money or no payee", () =>
  Effect.gen(function* () {
    const { code, output } = yield* runScript(new URL("../src/main.ts", import.meta.url))

    expect(code, output).toBe(0)
    expect(output.trim().split("\n").slice(-10)).toEqual([
      "Charged Ada's card",
      "Told Bo about 70",
      "Charged Ada's card",
      "Refunded Ada's card",
      "Ada has too little",
      "Charged Ada's card",
      "Refunded Ada's card",
      "Cy has no account",
      "Ada has 30",
      "Bo has 70",
    ])
  }),
)
