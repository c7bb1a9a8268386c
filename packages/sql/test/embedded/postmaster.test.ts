import { expect, it } from "@effect/vitest"
import { temporaryFolder } from "@varve/test-support/folder"
import { startProgram } from "@varve/test-support/process"
import { Effect } from "effect"
import * as Postmaster from "../../src/internal/embedded/postmaster.js"

const flicker = `
  fs.writeFileSync("lock", "123")
  for (console.log("ready"); ; fs.renameSync("postmaster.pid", "lock")) fs.renameSync("lock", "postmaster.pid")`

it.scopedLive("a lock file that appears while it is being looked for is not an error", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    const server = yield* startProgram(process.execPath, { cwd, args: ["-e", flicker] })
    yield* server.waitFor(/ready/)
    const seen = new Set<number | undefined>()
    for (let looks = 0; looks < 10_000 || seen.size < 2; looks++) seen.add(Postmaster.read(cwd)?.pid)
    expect(seen).toEqual(new Set([123, undefined]))
  }),
)
