import { readdirSync, readFileSync } from "node:fs"
import { expect, it } from "vitest"

/** Each gives a variable's name or, where that is made from a datasource's, its end, which begins with "_". */
const ways = [
  /Config\.\w+\((?:[^()"`]|\([^()]*\))*(?:"|`\$\{\w+\})([A-Z_][A-Z\d_]+)["`]/g,
  /process\.env(?:\.|\[")(\w+)/g,
]

const read = readdirSync("packages")
  .flatMap((name) =>
    readdirSync(`packages/${name}/src`, { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".ts"))
      .map((file) => readFileSync(`packages/${name}/src/${file}`, "utf8")),
  )
  .flatMap((source) => ways.flatMap((way) => [...source.matchAll(way)].map(([, name = ""]) => name)))

const rows = readFileSync("docs/production.md", "utf8").matchAll(/^\| `([A-Z\d_<>]+)` +\|/gm)
const listed = [...rows].map(([, name = ""]) => name)

const describes = (row: string, name: string) =>
  name.startsWith("_") ? row === `DATABASE${name}` || row === `<NAME>_DATABASE${name}` : row === name

it("the production page has a row for every environment variable that a package reads", () => {
  expect(read.filter((name) => !listed.some((row) => describes(row, name)))).toEqual([])
})

it("the production page has no row for a variable that nothing reads", () => {
  expect(listed).toContain("NODE_ENV")
  expect(listed.filter((row) => !read.some((name) => describes(row, name)))).toEqual([])
})
