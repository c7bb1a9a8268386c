// A process under measurement, from the outside. ../contestant/main.js is its inside.
import { Effect } from "effect"
import { fork } from "node:child_process"
import { BenchFailed } from "./BenchFailed.js"

/** The environment of a measured process: production, and never pointed at someone's real servers. */
export const environment = {
  ...process.env,
  NODE_ENV: "production",
  DATABASE_URL: undefined,
  REDIS_URL: undefined,
  HOST: undefined,
  PORT: undefined,
}

/** Asks a process to end, and kills it if it doesn't. */
export const stop = (child, ask) =>
  Effect.async((resume) => {
    if (child.exitCode !== null || child.signalCode !== null) return resume(Effect.void)
    const timer = setTimeout(() => child.kill("SIGKILL"), 15_000)
    child.once("exit", () => resume(Effect.sync(() => clearTimeout(timer))))
    ask()
  })

/**
 * Runs a module's `start(settings)` in a process of its own, until the scope closes. Gives its `port`, if it serves, and
 * `call`, which takes one call at a time.
 */
export const startNode = Effect.fnUntraced(function* ({ name, module, settings, execArgv = [] }) {
  const child = yield* Effect.acquireRelease(
    Effect.sync(() =>
      fork(new URL("../contestant/main.js", import.meta.url), {
        execArgv,
        env: environment,
        stdio: ["ignore", 2, 2, "ipc"],
      }),
    ),
    (child) => stop(child, () => child.connected && child.disconnect()),
  )
  const call = (method, ...args) =>
    Effect.async((resume) => {
      const fail = (reason) => resume(new BenchFailed({ message: `${name} failed in "${method}": ${reason}` }))
      const onExit = (code, signal) => fail(`its process ended with ${code ?? signal}`)
      child.once("exit", onExit).once("message", ({ value, error }) => {
        child.off("exit", onExit)
        return error === undefined ? resume(Effect.succeed(value)) : fail(error)
      })
      child.send({ method, args }, (error) => error && fail(error.message))
    })
  const { port } = yield* call("start", module.href, settings)
  return { port, call }
})
