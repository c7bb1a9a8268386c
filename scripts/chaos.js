// Installs, and runs one of the programs in chaos/ from its source: `npm run chaos -- --seed 1`.
import "./install.js"

const [name] = process.argv.splice(2, 1)
const { register } = await import("tsx/esm/api")

// In this same process, so that signals reach it.
register()
await import(`../chaos/src/${name}.ts`)
