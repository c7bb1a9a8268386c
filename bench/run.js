// Installs the peers, builds Varve and runs the benchmark. It runs before any dependency exists, so it imports none.
import { createHash } from "node:crypto"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { step } from "../scripts/install.js"

const stamp = new URL("node_modules/.lockfile-hash", import.meta.url)
const wanted = createHash("sha256")
  .update(readFileSync(new URL("package-lock.json", import.meta.url)))
  .digest("hex")

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  console.error("Installing the peers…")
  step("npm", "ci", "--prefix=bench", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error")
  writeFileSync(stamp, wanted)
}

console.error("Building Varve…")
step(process.execPath, "node_modules/typescript/bin/tsc", "--build", "examples/quickstart")

// The harness starts its servers with test-support, which is TypeScript. What it measures runs on plain Node.
const { register } = await import("tsx/esm/api")
register()
await import("./src/main.js")
