import * as Effect from "effect/Effect"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import * as path from "node:path"
import { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import type { Account } from "./account.js"
import { attempt } from "./attempt.js"
import type { Build } from "./Build.js"

const oldestMajor = 15

const askVersion = (folder: string, account?: Account): string =>
  execFileSync(path.join(folder, "postgres"), ["--version"], {
    cwd: "/",
    env: { LC_ALL: "C" },
    encoding: "utf8",
    stdio: "pipe",
    ...account,
  })

const checkReach = (folder: string, account: Account): void => {
  try {
    askVersion(folder, account)
  } catch (cause) {
    const reason = `PostgreSQL refuses to be root, and uid ${account.uid} can't run ${folder}/postgres. Install it where every user can`
    throw new Error(reason, { cause })
  }
}

/** The build in the folder that `VARVE_POSTGRES_BIN` names. */
export const installed: (named: string) => Effect.Effect<Build, EmbeddedDatabaseFailed> = Effect.fnUntraced(
  function* (named) {
    const folder = path.resolve(named)
    const origin = `VARVE_POSTGRES_BIN (${folder})`
    const missing = ["initdb", "postgres"].find((program) => !fs.existsSync(path.join(folder, program)))
    if (missing !== undefined) {
      const reason = `${origin} has no ${missing}. Name the folder that holds initdb and postgres, such as /usr/lib/postgresql/17/bin`
      return yield* new EmbeddedDatabaseFailed({ reason })
    }
    const version = yield* attempt(`asking ${origin} for its version`, () => askVersion(folder).trim())
    const major = Number(/\(PostgreSQL\) (\d+)/.exec(version)?.[1])
    if (!(major >= oldestMajor)) {
      const reason = `${origin} has "${version}", and Varve needs PostgreSQL ${oldestMajor} or later`
      return yield* new EmbeddedDatabaseFailed({ reason })
    }
    const folderFor = (account: Account | undefined) => {
      if (account !== undefined) checkReach(folder, account)
      return folder
    }
    return { origin, major, folderFor }
  },
)
