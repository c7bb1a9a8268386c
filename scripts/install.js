// Lets `npm start` and `npm test` work in a fresh clone. It runs before any dependency exists, so it uses none.
import { spawnSync } from "node:child_process"
import { createHash } from "node:crypto"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const stamp = `${root}node_modules/.lockfile-hash`

/** Runs a set-up step in the repository's root, and exits if it fails. Standard output is left to the real program. */
export const step = (command, ...args) => {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2] })
  if (error) throw error
  if (status !== 0) process.exit(status ?? 1)
}

const wanted = createHash("sha256")
  .update(readFileSync(`${root}package-lock.json`))
  .digest("hex")

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  console.error("Installing dependencies…")
  step("npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error")
  writeFileSync(stamp, wanted)
}
