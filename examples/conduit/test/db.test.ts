import { expect, it } from "@effect/vitest"
import { freshDatabase } from "@varve/test-support/postgres"
import { runScript } from "@varve/test-support/process"
import { Effect } from "effect"

const program = new URL("../src/db.ts", import.meta.url)

it.scopedLive("the database commands migrate, report and reset", () =>
  Effect.gen(function* () {
    const env = { DATABASE_URL: yield* freshDatabase }
    const db = (command) => runScript(program, { env, args: [command] })
    const printing = (pattern) => ({ code: 0, output: expect.stringMatching(pattern) })
    expect(yield* db("migrate")).toEqual(printing(/users.*articles.*comments/s))
    expect(yield* db("status")).toEqual(printing(/up to date/i))
    expect(yield* db("reset")).toEqual(printing(/users.*articles.*comments/s))
  }),
)
