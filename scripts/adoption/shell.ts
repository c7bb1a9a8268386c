// Runs commands as a user's shell would: with nothing of this checkout in reach.
import { type Child, startProgram } from "@varve/test-support/process"
import { Effect, type Scope } from "effect"
import { delimiter } from "node:path"

const environment = {
  PATH: process.env["PATH"]!.split(delimiter)
    .filter((folder) => !folder.includes("node_modules/.bin"))
    .join(delimiter),
  NODE_ENV: undefined,
  NODE_OPTIONS: undefined,
  NODE_PATH: undefined,
  // The documented commands are for a machine that has only Node.
  VARVE_POSTGRES_BIN: undefined,
  // These make npm quicker and quieter, and change nothing that it installs.
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
  npm_config_loglevel: "error",
}

/** Starts a command. */
export const spawn = (
  command: string,
  cwd: string,
  env?: NodeJS.ProcessEnv,
): Effect.Effect<Child, never, Scope.Scope> =>
  startProgram("sh", { args: ["-c", command], cwd, env: { ...environment, ...env } })

/** Runs a command to its end. If that is not a success, it fails with the command's output. */
export const run = (command: string, cwd: string, env?: NodeJS.ProcessEnv): Effect.Effect<void, string> =>
  Effect.scoped(
    Effect.gen(function* () {
      const child = yield* spawn(command, cwd, env)
      const code = yield* child.exited
      if (code !== 0) yield* Effect.fail(`"${command}" ended with ${code}:\n${child.output()}`)
    }),
  )
