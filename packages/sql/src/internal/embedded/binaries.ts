import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import { type ChildProcess, spawn } from "node:child_process"
import * as fs from "node:fs"
import * as path from "node:path"
import type { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import { accountFor, isRoot } from "./account.js"
import { attempt } from "./attempt.js"
import type { Build } from "./Build.js"
import { installed } from "./installed.js"
import { packaged } from "./packaged.js"

/** The PostgreSQL to run. One that is named but unusable is an error, since the npm package's may be another version. */
export const build: Effect.Effect<Build, EmbeddedDatabaseFailed> = Effect.matchEffect(
  Config.nonEmptyString("VARVE_POSTGRES_BIN"),
  { onSuccess: installed, onFailure: () => packaged },
)

/** Starts a program. Its output goes to the open file, or into pipes. */
export type Start = (args: ReadonlyArray<string>, output: number | "pipe") => ChildProcess

/** How to run `initdb` or `postgres` on a data folder. */
export const command: (program: "initdb" | "postgres", data: string) => Effect.Effect<Start, EmbeddedDatabaseFailed> =
  Effect.fnUntraced(function* (program, data) {
    const { folderFor } = yield* build
    const account = yield* attempt(`opening ${data}`, () => accountFor(data))
    const file = yield* attempt("preparing its binaries", () => path.join(folderFor(account), program))
    return (args, output) => {
      // An open folder leads a child that has given up root past any 0700 parent. Its working folder would not do:
      // PostgreSQL 15 leaves that as it starts, and goes back by name.
      const opened = isRoot() && process.platform === "linux" ? [fs.openSync(data, "r")] : []
      try {
        return spawn(file, ["-D", opened.length > 0 ? "/proc/self/fd/3" : path.resolve(data), ...args], {
          ...account,
          cwd: "/",
          // The app's environment holds its secrets, and PG* variables meant for other servers.
          env: { LC_ALL: "C", TZ: "UTC" },
          stdio: ["ignore", output, output, ...opened],
          // So that Ctrl-C reaches only the app, which finishes its work before it stops the server.
          detached: program === "postgres",
        })
      } finally {
        for (const descriptor of opened) fs.closeSync(descriptor)
      }
    }
  })
