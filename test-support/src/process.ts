import { Effect, type Scope } from "effect"
import { spawn, type SpawnOptions } from "node:child_process"
import { bundle } from "./bundle.js"
import { eventually } from "./eventually.js"

/** A child process. It is killed when its scope closes. */
export interface Child {
  readonly pid: number
  /** What it has written so far, to either stream. */
  readonly output: () => string
  /** Waits for its output to match, and dies if it exits first. */
  readonly waitFor: (pattern: RegExp) => Effect.Effect<RegExpExecArray>
  /** Writes a line to its standard input. */
  readonly send: (line: string) => Effect.Effect<void>
  readonly kill: (signal: NodeJS.Signals) => Effect.Effect<void>
  /** Waits for its exit code, or the signal that ended it. */
  readonly exited: Effect.Effect<number | NodeJS.Signals>
}

/** `env` is added to the test's environment, less the variables that would point a child at someone's real servers. */
export interface Options extends Pick<SpawnOptions, "cwd" | "env" | "uid" | "gid"> {
  readonly args?: ReadonlyArray<string>
}

const cleared = { DATABASE_URL: undefined, REDIS_URL: undefined, HOST: undefined, PORT: undefined, NO_COLOR: "1" }

/** Starts a program. */
export const startProgram = (file: string, options: Options = {}): Effect.Effect<Child, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync((): Child => {
      const child = spawn(file, options.args ?? [], { ...options, env: { ...process.env, ...cleared, ...options.env } })
      let output = ""
      let isOver = false
      for (const stream of [child.stdout, child.stderr])
        stream.setEncoding("utf8").on("data", (text) => (output += text))
      child.on("error", (error) => (output += error.message)).stdin.on("error", () => {})
      const closed = new Promise<number | NodeJS.Signals>((resolve) =>
        child.once("close", (code, signal) => {
          isOver = true
          resolve(code ?? signal!)
        }),
      )
      const waitFor = (pattern: RegExp) =>
        eventually(
          Effect.sync(() => output),
          (text) => isOver || pattern.test(text),
        ).pipe(
          Effect.map((text) => pattern.exec(text)),
          Effect.filterOrDie(
            (match) => match !== null,
            () => new Error(`The process exited without printing ${pattern}:\n${output}`),
          ),
        )
      return {
        pid: child.pid!,
        output: () => output,
        waitFor,
        send: (line) => Effect.sync(() => void child.stdin.write(`${line}\n`)),
        kill: (signal) => Effect.sync(() => void child.kill(signal)),
        exited: Effect.promise(() => closed),
      }
    }),
    (child) => Effect.andThen(child.kill("SIGKILL"), child.exited),
  )

/** Runs a TypeScript file in a Node process of its own, on the packages' source. */
export const startScript = (script: URL, options: Options = {}): Effect.Effect<Child, never, Scope.Scope> =>
  Effect.flatMap(bundle(script), (file) =>
    startProgram(process.execPath, { ...options, args: [file, ...(options.args ?? [])] }),
  )

/** Runs a TypeScript file to its end. */
export const runScript = (
  script: URL,
  options: Options = {},
): Effect.Effect<{ readonly code: number | NodeJS.Signals; readonly output: string }> =>
  Effect.scoped(
    Effect.flatMap(startScript(script, options), (child) =>
      Effect.map(child.exited, (code) => ({ code, output: child.output() })),
    ),
  )
