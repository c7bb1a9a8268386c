// A user's project: a folder outside the checkout, with Varve installed in it.
import { temporaryFolder } from "@varve/test-support/folder"
import type { Child } from "@varve/test-support/process"
import { Effect, Schedule, type Scope } from "effect"
import assert from "node:assert/strict"
import { readFileSync, writeFileSync } from "node:fs"
import * as commands from "./commands.js"
import { run, spawn } from "./shell.js"

/** The name of every package in a project, once for each copy. */
export const installed = (folder: string): ReadonlyArray<string> =>
  Object.keys(JSON.parse(readFileSync(`${folder}/package-lock.json`, "utf8")).packages).map((path) =>
    path.replace(/.*node_modules\//, ""),
  )

/** Installs Varve in a new folder by one of the README's commands, with `varve` as `$VARVE`. Gives the folder. */
export const create: (install: string, varve: string) => Effect.Effect<string, string, Scope.Scope> = Effect.fnUntraced(
  function* (install, varve) {
    const folder = yield* temporaryFolder
    yield* run(`${commands.init} && ${install}`, folder, { VARVE: varve })
    return folder
  },
)

/** Long, since the installs around a program leave it little of the machine. */
const patience = "2 minutes"

/** Waits for a program to say where it listens. */
const originOf = (child: Child) =>
  Effect.suspend(() => Effect.fromNullable(/Listening on (http:\S+)/.exec(child.output())?.[1])).pipe(
    Effect.retry(Schedule.spaced("50 millis")),
    Effect.raceFirst(Effect.flatMap(child.exited, Effect.fail)),
    Effect.timeout(patience),
    Effect.orDieWith(() => new Error(`It never listened:\n${child.output()}`)),
  )

/** Runs a program with a README's command, hands over its origin, and sees that it stops when it is told to. */
const serve = Effect.fnUntraced(function* (command: string, folder: string, use: (origin: string) => Promise<void>) {
  const child = yield* spawn(`exec ${command}`, folder, { PORT: "0" })
  // Killed outright, it would leave its PostgreSQL running.
  const stop = Effect.andThen(child.kill("SIGTERM"), Effect.timeout(child.exited, patience))
  yield* Effect.addFinalizer(() => Effect.ignore(Effect.interruptible(stop)))
  const origin = yield* originOf(child)
  yield* Effect.promise(() => use(origin))
  assert.equal(yield* Effect.orDie(stop), 0, child.output())
}, Effect.scoped)

/** Adds what the README says to, and has the quick start store a post in its embedded PostgreSQL and find it again. */
export const runQuickStart: (folder: string) => Effect.Effect<void, string> = Effect.fnUntraced(function* (folder) {
  yield* run(commands.addTools, folder)
  // npm writes a lockfile that it then refuses, if an optional dependency is missing for some other platform.
  yield* run("npm ci --dry-run --ignore-scripts", folder)
  writeFileSync(`${folder}/main.ts`, readFileSync("examples/quickstart/src/main.ts"))
  yield* serve(commands.start, folder, async (origin) => {
    const body = JSON.stringify({ title: "Installed", stars: 5 })
    const made = await fetch(`${origin}/posts`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
    })
    assert.equal(made.status, 201)
    assert.equal((await (await fetch(`${origin}/posts/1`)).json()).title, "Installed")
  })
})

const httpAlone = `import { NodeRuntime } from "@effect/platform-node"
import { App, Route, Server } from "@varve/http"
import { Effect, Layer } from "effect"

Server.layerConfig(App.make([Route.get("/", () => Effect.succeed("up"))])).pipe(Layer.launch, NodeRuntime.runMain)`

/** Has a program that uses only `@varve/http` answer a request. */
export const runHttpAlone: (folder: string) => Effect.Effect<void> = Effect.fnUntraced(function* (folder) {
  writeFileSync(`${folder}/main.js`, httpAlone)
  yield* serve("node main.js", folder, async (origin) => assert.equal(await (await fetch(origin)).json(), "up"))
})
