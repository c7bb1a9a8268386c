// Installs, builds, and runs one of Conduit's programs: `node scripts/conduit.js main`.
import { existsSync } from "node:fs"
import { step } from "./install.js"

const [name] = process.argv.splice(2, 1)
const program = new URL(`../examples/conduit/dist/${name}.js`, import.meta.url)

if (!existsSync(program)) console.error("Building…")
step(process.execPath, "node_modules/typescript/bin/tsc", "--build", "examples/conduit")

// In this same process, so that signals reach it.
await import(program)
