import { expect, it } from "@effect/vitest"
import { bundle } from "@varve/test-support/bundle"
import { temporaryFolder } from "@varve/test-support/folder"
import { startProgram } from "@varve/test-support/process"
import { Effect } from "effect"
import { createHash } from "node:crypto"
import { cpSync, mkdirSync, writeFileSync } from "node:fs"

/** Runs the real `npm start` in a clone that has nothing to install or build, and a stand-in for Conduit. */
const npmStart = Effect.fnUntraced(function* (...args: ReadonlyArray<string>) {
  const cwd = yield* temporaryFolder
  for (const path of ["package.json", "scripts/conduit.js", "scripts/install.js"]) cpSync(path, `${cwd}/${path}`)
  cpSync(yield* bundle(new URL("slowToStop.fixture.ts", import.meta.url)), `${cwd}/examples/conduit/dist/main.js`)
  mkdirSync(`${cwd}/node_modules/typescript/bin`, { recursive: true })
  writeFileSync(`${cwd}/node_modules/typescript/bin/tsc`, "")
  writeFileSync(`${cwd}/package-lock.json`, "")
  writeFileSync(`${cwd}/node_modules/.lockfile-hash`, createHash("sha256").digest("hex"))

  const env = { npm_config_update_notifier: "false" }
  const npm = yield* startProgram("npm", { cwd, env, args: ["start", "--", ...args] })
  yield* npm.waitFor(/Started/)
  return npm
})

it.scopedLive.each([
  ["SIGTERM", "SIGTERM", []],
  ["a Ctrl-C that arrives twice", "SIGINT", ["--repeat"]],
] as const)("npm start lets the program finish stopping after %s", ([, signal, args]) =>
  Effect.gen(function* () {
    const npm = yield* npmStart(...args)
    yield* npm.kill(signal)
    yield* npm.waitFor(/Stopping/)
    yield* npm.send("")
    yield* npm.waitFor(/Stopped/)
    expect(yield* npm.exited).toBe(0)
  }),
)

it.scopedLive.each(["SIGINT", "SIGTERM"] as const)("%s, over a second after Ctrl-C, ends npm start at once", (signal) =>
  Effect.gen(function* () {
    const npm = yield* npmStart()
    yield* npm.kill("SIGINT")
    yield* npm.waitFor(/Over a second/)
    yield* npm.kill(signal)
    expect(yield* Effect.timeout(npm.exited, "20 seconds")).toBe(signal)
  }),
)
