import { readdirSync, readFileSync } from "node:fs"
import { expect, it } from "vitest"

const read = (folder: string) => JSON.parse(readFileSync(`${folder}/package.json`, "utf8"))

const root = read(".")
const folders = readdirSync("packages").map((name) => `packages/${name}`)

const entries = (manifest: object, field: string, { own }: { own: boolean }) =>
  Object.entries(manifest[field] ?? {}).filter(([name]) => name.startsWith("@varve/") === own)

// npm links the packages inside the root's tarball without reading their manifests, so the root has to repeat them.
it.each(["dependencies", "peerDependencies", "peerDependenciesMeta"])("the root has its packages' %s", (field) => {
  const wanted = folders.flatMap((folder) => entries(read(folder), field, { own: false }))
  const given = entries(root, field, { own: false })
  expect(given).toEqual(expect.arrayContaining(wanted))
  expect(wanted).toEqual(expect.arrayContaining(given))
})

// They share plumbing, which may change in any release.
it.each(folders)("%s has the root's version, and takes its siblings as peers at exactly that", (folder) => {
  const manifest = read(folder)
  expect(manifest.version).toBe(root.version)
  expect(entries(manifest, "dependencies", { own: true })).toEqual([])
  expect(entries(manifest, "peerDependencies", { own: true }).filter(([, range]) => range !== root.version)).toEqual([])
})

it.each(folders)("%s has the root's licence", (folder) => {
  expect(readFileSync(`${folder}/LICENSE`, "utf8")).toBe(readFileSync("LICENSE", "utf8"))
})
