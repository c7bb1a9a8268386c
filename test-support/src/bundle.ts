import { Effect } from "effect"
import { build } from "esbuild"
import { createHash, randomUUID } from "node:crypto"
import { mkdirSync, renameSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"

// Inside node_modules, so that the bundle finds the PostgreSQL binaries as the source does.
const folder = fileURLToPath(new URL("../../node_modules/.cache/varve-scripts/", import.meta.url))

const bundles = new Map<string, Promise<string>>()

const write = async (entry: string): Promise<string> => {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    platform: "node",
    format: "esm",
    target: "node20",
    conditions: ["varve-source"],
    external: ["pg-native"],
    keepNames: true,
    banner: { js: `const require = (await import("node:module")).createRequire(import.meta.url)` },
    logLevel: "silent",
  })
  const file = `${folder}${createHash("sha1").update(entry).digest("hex")}.mjs`
  // By a rename, since another worker may be running this file.
  const partial = `${file}.${randomUUID()}`
  mkdirSync(folder, { recursive: true })
  writeFileSync(partial, outputFiles[0]!.contents)
  renameSync(partial, file)
  return file
}

/** Makes one JavaScript file of a script and the packages' source. Node starts it in a fraction of the time. */
export const bundle = (script: URL): Effect.Effect<string> =>
  Effect.promise(() => {
    if (!bundles.has(script.href)) bundles.set(script.href, write(fileURLToPath(script)))
    return bundles.get(script.href)!
  })
