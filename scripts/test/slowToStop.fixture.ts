/** Stands in for Conduit. It finishes stopping when it reads a line, and with `--repeat` it gets its signal twice. */
import { NodeRuntime } from "@effect/platform-node"
import { Console, Effect } from "effect"
import { once } from "node:events"

// It outlives no test, even if npm was killed.
process.stdin.on("end", () => process.exit(1)).resume()

const stop = Effect.gen(function* () {
  // From here, since a test on a busy machine could not be sure to send it within the second.
  if (process.argv.includes("--repeat")) process.kill(process.pid, "SIGINT")
  setTimeout(() => console.log("Over a second has passed."), 1100)
  yield* Console.log("Stopping.")
  yield* Effect.promise(() => once(process.stdin, "data"))
  yield* Console.log("Stopped.")
})

// The delay lets the script that imports this run to its end.
Effect.delay(Console.log("Started."), 1).pipe(
  Effect.zipRight(Effect.never),
  Effect.onInterrupt(() => stop),
  NodeRuntime.runMain,
)
