import { existsSync, readdirSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "vitest"

const docs = readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? [`docs/${name}`] : []))

const linksOf = (page: string) =>
  [...readFileSync(page, "utf8").matchAll(/\]\((?!https?:|#)([^)#\s]+)[^)]*\)/g)].map(([, to]) =>
    join(dirname(page), to),
  )

it.each(["README.md", "examples/conduit/README.md", ...docs])("every link in %s leads to a file", (page) => {
  expect(linksOf(page).filter((path) => !existsSync(path))).toEqual([])
})

it("the README links every page", () => {
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(docs))
})
