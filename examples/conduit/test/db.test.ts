import { expect, it } from "@effect/vitest"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { runScript } from "@varve/test-support/process"
import { Effect } from "effect"

const program = new URL("../src/db.ts", import.meta.url)

it.scopedLive("the database commands migrate, report and reset", () =>
  Effect.gen(function* () {
    const env = { DATABASE_URL: yield* freshDatabase }
    const db = (command) => runScript(program, { env, args: [command] })
    const printing = (pattern) => ({ code: 0, output: expect.stringMatching(pattern) })
    expect(yield* db("status")).toEqual(printing(/default: not up to date/))
    expect(yield* db("migrate")).toEqual(printing(/users.*articles.*comments/s))
    expect(yield* db("status")).toEqual(printing(/default: up to date/))
    yield* query(env.DATABASE_URL, "update users set username = 'changed'")
    expect(yield* db("reset")).toEqual(printing(/users.*articles.*comments/s))
    expect(yield* query(env.DATABASE_URL, "select username from users")).toEqual([{ username: "varve-demo" }])
  }),
)
