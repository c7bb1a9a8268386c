import * as Effect from "effect/Effect"
import type { ChildProcess } from "node:child_process"
import { once } from "node:events"
import * as fs from "node:fs"
import { userInfo } from "node:os"
import * as path from "node:path"
import type { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"
import { accountFor, handOver } from "./account.js"
import { attempt } from "./attempt.js"
import { build, command } from "./binaries.js"

/**
 * A locale that sorts by code point and knows Unicode's cases, so that indexes survive an upgrade of the system's C
 * library. PostgreSQL has one built in from version 17.
 */
const localeOptions = (major: number) =>
  major >= 17
    ? ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
    : ["--lc-collate=C", `--lc-ctype=${process.platform === "darwin" ? "en_US" : "C"}.UTF-8`]

const succeeded = async (initdb: ChildProcess): Promise<void> => {
  let complaint = ""
  initdb.stdout?.resume()
  initdb.stderr?.on("data", (text) => (complaint += text))
  const [code, signal] = await once(initdb, "close")
  if (code !== 0) throw new Error(complaint || `initdb ended with ${code ?? signal}`)
}

const exists = (data: string) => fs.existsSync(path.join(data, "PG_VERSION"))

/** Makes a data folder unless there is one. It is built aside and renamed, so it is either whole or absent. */
export const create: (
  data: string,
  options: { readonly durable: boolean },
) => Effect.Effect<void, EmbeddedDatabaseFailed> = Effect.fnUntraced(
  function* (data, { durable }) {
    if (yield* attempt(`opening ${data}`, () => exists(data))) return
    const initdbOptions = ["-U", "postgres", "-E", "UTF8", ...localeOptions((yield* build).major)]
    const draft = yield* Effect.acquireRelease(
      attempt(`creating ${data}`, () => fs.mkdtempSync(`${data}-draft-`)),
      (draft) => Effect.sync(() => fs.rmSync(draft, { recursive: true, force: true })),
    )
    const start = yield* command("initdb", draft)
    yield* attempt(`creating ${data}`, async () => {
      handOver(draft, accountFor(draft))
      await succeeded(start([...initdbOptions, "--auth=reject", ...(durable ? [] : ["--no-sync"])], "pipe"))
      try {
        fs.renameSync(draft, data)
      } catch (error) {
        // Another process may have finished first.
        if (!exists(data)) throw error
      }
    })
  },
  Effect.scoped,
  Effect.uninterruptible,
)

const replace = (data: string, name: string, text: string) => {
  const [file, partial] = [path.join(data, name), path.join(data, `${name}.${process.pid}`)]
  fs.writeFileSync(partial, text, { mode: 0o644 })
  fs.chmodSync(partial, 0o644)
  fs.renameSync(partial, file)
}

/**
 * Lets in the current user and root, and nobody else: not even the unprivileged account that root runs the server as.
 * A server that is told to listen on TCP asks for a password there, and has none until one is set.
 */
export const admitCurrentUser = (data: string): void => {
  handOver(data, accountFor(data))
  fs.chmodSync(data, 0o700)
  replace(data, "pg_ident.conf", `varve "${userInfo().username}" postgres\nvarve root postgres\n`)
  replace(
    data,
    "pg_hba.conf",
    "local all all peer map=varve\nhost all all 127.0.0.1/32 password\nhost replication all 127.0.0.1/32 password\n",
  )
}
