import { Effect, Exit, Scope } from "effect"
import { spawnSync } from "node:child_process"
import { temporaryFolder } from "./folder.js"
import { freePort } from "./port.js"
import { type Child, startProgram } from "./process.js"

/** Whether `redis-server` is on the PATH. Put tests that need it in `describe.skipIf(!hasRedis)`. */
export const hasRedis: boolean = spawnSync("redis-server", ["--version"]).status === 0

/** The URL of the Redis that the whole test run shares. Keep to a namespace of your own, and never flush it. */
export const sharedRedisUrl = (): string => process.env["VARVE_TEST_REDIS_URL"]!

/** A Redis on a loopback port. It writes a snapshot only on `SAVE`, and loads the last one when it starts. */
export interface Redis {
  readonly url: string
  readonly port: number
  /** Ends it with SIGKILL. */
  readonly kill: Effect.Effect<void>
  /** Starts it again on the same port, ending it first if it runs. */
  readonly start: Effect.Effect<void>
  readonly freeze: Effect.Effect<void>
  readonly thaw: Effect.Effect<void>
}

/** A server of the test's own, to flush, freeze or restart. */
export const startRedis: (flags?: ReadonlyArray<string>) => Effect.Effect<Redis, never, Scope.Scope> =
  Effect.fnUntraced(function* (flags = []) {
    const [cwd, port] = [yield* temporaryFolder, yield* freePort]
    const args = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--appendonly", "no", ...flags]
    let running: { readonly child: Child; readonly scope: Scope.CloseableScope } | undefined
    const kill = Effect.suspend(() => (running ? Scope.close(running.scope, Exit.void) : Effect.void))
    const start = Effect.gen(function* () {
      yield* kill
      const scope = yield* Scope.make()
      running = { scope, child: yield* Scope.extend(startProgram("redis-server", { cwd, args }), scope) }
      yield* running.child.waitFor(/Ready to accept connections/)
    })
    const signal = (name: NodeJS.Signals) => Effect.suspend(() => running!.child.kill(name))
    yield* Effect.addFinalizer(() => kill)
    yield* start
    return { url: `redis://127.0.0.1:${port}`, port, kill, start, freeze: signal("SIGSTOP"), thaw: signal("SIGCONT") }
  })
