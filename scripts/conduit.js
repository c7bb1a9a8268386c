// Installs, builds, and runs one of Conduit's programs: `node scripts/conduit.js main`.
import { existsSync } from "node:fs"
import { step } from "./install.js"

const [name] = process.argv.splice(2, 1)
const program = new URL(`../examples/conduit/dist/${name}.js`, import.meta.url)

if (!existsSync(program)) console.error("Building…")
step(process.execPath, "node_modules/typescript/bin/tsc", "--build", "examples/conduit")

// In this same process, so that signals reach it.
await import(program)

// npm passes on a Ctrl-C that the terminal has also sent here, and a second signal would end the program before it has
// stopped its database. So repeats are ignored for a second; a later one still ends it at once.
const signals = ["SIGINT", "SIGTERM"]
const ignoreRepeats = () => setTimeout(() => signals.forEach((each) => process.off(each, ignoreRepeats)), 1000).unref()
for (const signal of signals) process.on(signal, ignoreRepeats)
