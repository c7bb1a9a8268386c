// Compiles the code in the READMEs and the docs. A page's `ts` blocks, joined in order, make one module.
import { compile } from "@varve/test-support/compile"
import { readdirSync, readFileSync } from "node:fs"

/** The page with all but its TypeScript blanked out, so that an error's line number is the page's. */
const codeOf = (page: string): string =>
  readFileSync(page, "utf8").replace(/^```ts\n([^]*?)^```$|^.+$/gm, (_, code) =>
    code === undefined ? "" : `\n${code}`,
  )

const named = process.argv.slice(2)
const readmes = ["README.md", ...readdirSync("packages").map((name) => `packages/${name}/README.md`)]
const pages = named.length > 0 ? named : [...readmes, ...readdirSync("docs").map((name) => `docs/${name}`)]
const errors = compile(
  Object.fromEntries(pages.filter((page) => page.endsWith(".md")).map((page) => [page, codeOf(page)])),
)

for (const [page, messages] of Object.entries(errors)) {
  for (const message of messages) {
    console.error(`${page}:${message}`)
    process.exitCode = 1
  }
}
