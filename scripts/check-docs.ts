// Compiles the code in the READMEs, the docs and the packages' doc comments.
import { compile } from "@varve/test-support/compile"
import { readdirSync, readFileSync } from "node:fs"

// Each sample is padded with blank lines, so that an error's line number is its file's.
type Sample = readonly [name: string, code: string]

/** A page's `ts` blocks, joined in order, make one module. */
const samplesOfPage = (path: string, page: string): ReadonlyArray<Sample> => [
  [path, page.replace(/^```ts\n([^]*?)^```$|^.+$/gm, (_, code) => (code === undefined ? "" : `\n${code}`))],
]

/** Each `ts` block of a doc comment is a module of its own. */
const samplesOfSource = (path: string, source: string): ReadonlyArray<Sample> =>
  [...source.matchAll(/^ *\* ```ts\n([^]*?)^ *\* ```$/gm)].map(({ 1: code = "", index }, position) => [
    `${path}#${position}`,
    `${source.slice(0, index).replace(/.+/g, "")}\n${code.replace(/^ *\* ?/gm, "")}`,
  ])

const samplesOf = (path: string) => {
  if (path.endsWith(".md")) return samplesOfPage(path, readFileSync(path, "utf8"))
  return path.endsWith(".ts") ? samplesOfSource(path, readFileSync(path, "utf8")) : []
}

const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => `${folder}/${name}`)

const everything = [
  "README.md",
  ...filesIn("docs"),
  ...readdirSync("packages").flatMap((name) => [`packages/${name}/README.md`, ...filesIn(`packages/${name}/src`)]),
]

const named = process.argv.slice(2)
const errors = compile(Object.fromEntries((named.length > 0 ? named : everything).flatMap(samplesOf)))

for (const [name, messages] of Object.entries(errors)) {
  for (const message of messages) {
    console.error(`${name.replace(/#\d+$/, "")}:${message}`)
    process.exitCode = 1
  }
}
