// How soon the built quick start listens on a running database, and how much memory it then idles in.
import { temporaryFolder } from "@varve/test-support/folder"
import { query } from "@varve/test-support/postgres"
import { Effect } from "effect"
import { buildSync } from "esbuild"
import { execFileSync, spawn } from "node:child_process"
import { dirname } from "node:path"
import { createInterface } from "node:readline"
import { fileURLToPath } from "node:url"
import { BenchFailed } from "../harness/BenchFailed.js"
import { environment, stop } from "../harness/node.js"
import { send } from "../harness/request.js"
import { median } from "../harness/statistics.js"

const built = fileURLToPath(new URL("../../../examples/quickstart/dist/main.js", import.meta.url))

const portOf = (child) =>
  Effect.async((resume) => {
    const lines = []
    createInterface(child.stdout).on("line", (line) => {
      lines.push(line)
      const match = /Listening on http:\/\/127\.0\.0\.1:(\d+)/.exec(line)
      if (match) resume(Effect.succeed(Number(match[1])))
    })
    child.once("close", () => resume(new BenchFailed({ message: `The quick start ended:\n${lines.join("\n")}` })))
  })

const startOnce = Effect.fnUntraced(function* (program, databaseUrl, idleSeconds) {
  const env = { ...environment, DATABASE_URL: databaseUrl, PORT: "0" }
  const began = performance.now()
  const child = yield* Effect.acquireRelease(
    Effect.sync(() => spawn(process.execPath, [program], { env, stdio: ["ignore", "pipe", 2] })),
    (child) => stop(child, () => child.kill("SIGTERM")),
  )
  const port = yield* portOf(child)
  const millis = performance.now() - began

  const { status } = yield* send(port, { path: "/posts" })
  if (status !== 200) return yield* new BenchFailed({ message: `The quick start gave ${status} to GET /posts.` })
  yield* Effect.sleep(`${idleSeconds} seconds`)
  const kibibytes = Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)], { encoding: "utf8" }))
  return { millis, megabytes: (kibibytes * 1024) / 1e6 }
}, Effect.scoped)

/** The same program as one file, which spares Node finding and linking its modules one by one. */
const bundled = Effect.map(temporaryFolder, (folder) => {
  const outfile = `${folder}/main.mjs`
  const js = `import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url)`
  buildSync({ entryPoints: [built], outfile, bundle: true, platform: "node", format: "esm", banner: { js } })
  return outfile
})

const imports = `import "@effect/platform-node"; import "effect"; console.log(performance.now())`

/** What a process takes that does nothing but the quick start's two imports from Effect. */
const effectAlone = Effect.sync(() =>
  Number(
    execFileSync(process.execPath, ["--input-type=module", "--eval", imports], {
      cwd: dirname(built),
      env: environment,
      encoding: "utf8",
    }),
  ),
)

const finding = (name, values, limit, unit, remark = "") => ({
  name,
  value: median(values),
  limit,
  unit,
  detail: `the median of ${values.map(Math.round).join(", ")}${remark}`,
})

export const quickstart = {
  name: "quickstart",
  needs: ["postgres"],
  run: Effect.fnUntraced(function* ({ postgres, rounds, seconds }) {
    yield* query(postgres.url, "create database quickstart")
    const url = new URL("quickstart", postgres.url).href
    const turn = Effect.all([startOnce(built, url, seconds), effectAlone, startOnce(yield* bundled, url, 0)])
    const turns = yield* Effect.replicateEffect(turn, rounds)
    const starts = turns.map(([start]) => start)
    const floor = Math.round(median(turns.map(([, millis]) => millis)))
    return [
      finding(
        "Quick start: time until it listens",
        starts.map(({ millis }) => millis),
        1000,
        " ms",
        `; importing Effect's two packages alone takes ${floor}`,
      ),
      finding(
        "The same, bundled with esbuild",
        turns.map(([, , { millis }]) => millis),
        1000,
        " ms",
      ),
      finding(
        "Quick start: resident memory when idle",
        starts.map(({ megabytes }) => megabytes),
        150,
        " MB",
      ),
    ]
  }),
}
