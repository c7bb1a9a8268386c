import { expect, it } from "@effect/vitest"
import { bundle } from "@varve/test-support/bundle"
import { Effect } from "effect"
import { execFile } from "node:child_process"
import { promisify } from "node:util"

it.live("inspect keeps warnings out of its JSON", () =>
  Effect.gen(function* () {
    const args = [yield* bundle(new URL("../src/inspect.ts", import.meta.url)), "--json"]
    const env = { ...process.env, ASPECTS_DISABLED: "audit,typo" }
    const { stdout, stderr } = yield* Effect.promise(() => promisify(execFile)(process.execPath, args, { env }))
    expect(JSON.parse(stdout).aspects).toEqual([])
    expect(stderr).toContain("typo")
  }),
)
