import { Effect } from "effect"
import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { chromium } from "playwright-core"

const findChromium = () => {
  const candidates = (process.env["PATH"] ?? "").split(delimiter).map((folder) => join(folder, "chromium"))
  const found = process.env["CHROMIUM"] ?? candidates.find((file) => existsSync(file))
  if (found === undefined) throw new Error("Put chromium on the PATH, or set CHROMIUM to the browser's program.")
  return found
}

/** No name resolves, and no address but loopback, so the browser has no outside network. */
const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]

/** A page in a browser of its own, until the Scope closes. */
export const openPage = Effect.acquireRelease(
  Effect.promise(() => chromium.launch({ executablePath: findChromium(), args })),
  (browser) => Effect.promise(() => browser.close()),
).pipe(Effect.flatMap((browser) => Effect.promise(() => browser.newPage())))
