// Fails if any source files import each other in a circle.
import ts from "typescript"
import { importCycles } from "./import-cycles.js"

const sources = ["packages/*/src", "examples/*/src", "bench/src", "chaos/src", "test-support/src", "scripts"]

for (const cycle of importCycles(ts.sys.readDirectory(".", [".ts", ".js"], undefined, sources))) {
  console.error(`Import cycle: ${cycle.join("\n  → ")}`)
  process.exitCode = 1
}
